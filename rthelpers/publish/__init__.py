"""A notebook and its parameters in, a report folder out. Nothing here knows any epidemiology.

parameters and job check a build before it starts; run executes it in a kernel; outputs picks what is for readers;
render makes the files, in the report's look; folder puts them in place; builder does all that for many reports at once,
here or on a cluster.
"""
