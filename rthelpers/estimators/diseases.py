"""Published serial intervals and incubation periods, each with its source. A local estimate is better than any."""

import re
from typing import NamedTuple

from rthelpers.errors import InputError
from rthelpers.messages import Message, message


class Incubation(NamedTuple):
    """Days from infection to onset. Where the source gives a median and a spread, these are its distribution's."""

    mean: float
    sd: float
    source: str


class Offspring(NamedTuple):
    """The negative-binomial dispersion of the number that one case infects. A small k is superspreading."""

    k: float
    source: str


class Disease(NamedTuple):
    """The serial interval's mean and sd in days, with its source and caveat, and what else is known of the disease."""

    mean: float
    sd: float
    source: str
    caveat: Message
    disease_name: str = ""  # Presets for one disease share it.
    incubation: Incubation | None = None
    offspring: Offspring | None = None
    seasonal: bool = False  # It comes back at about the same time each year.


def _in_epiestim(study: str, data: str) -> Message:
    return message("{study}, as given in EpiEstim 2.2.4's help page for {data}", study=study, data=data)


def _in_package(study: str, package: str) -> Message:
    return message("{study}, as given in the R package {package}", study=study, package=package)


BACKER = "Backer et al. 2022, Euro Surveill 27:2200042"
COWLING = "Cowling et al. 2015, Euro Surveill 20:21163"
LESSLER = "Lessler et al. 2009, Lancet Infect Dis 9:291"
LLOYD_SMITH = "Lloyd-Smith et al. 2005, doi:10.1038/nature04153"
MARZIANO = "Marziano et al. 2024, Emerg Infect Dis 30:2042"
VINK = message("Vink et al. 2014, Am J Epidemiol 180:865, with the sd from the R package mitey")
EBOLA_TEAM = "WHO Ebola Response Team 2015, doi:10.1056/NEJMc1414992"
COVID, MERS, MPOX = message("COVID-19"), message("MERS"), message("Mpox")
EARLY_COVID = Incubation(5.5, 2.4, "Lauer et al. 2020, doi:10.7326/M20-0504")
INFLUENZA = message("Influenza"), Incubation(1.5, 0.7, LESSLER)
MEASLES = message("Measles"), Incubation(12.8, 2.7, LESSLER)
NISHIURA = "Nishiura 2009, Int J Hyg Environ Health 212:97"
SMALLPOX = message("Smallpox"), Incubation(12.5, 2.2, NISHIURA), Offspring(0.37, LLOYD_SMITH)
OF_2020 = message(
    "This serial interval is an estimate from early 2020. Later variants of COVID-19 had shorter ones.",
    advice="For those, use covid-19-omicron or covid-19-delta.",
)
DUTCH = message("This serial interval is from households in the Netherlands in December 2021.")
ONE_STUDY = message("This serial interval rests on one study, and may differ in other settings.")
MOSQUITOES = message("This interval includes the time in the mosquito. It is rough, and shorter in warm weather.")

# fmt: off
DISEASES = {
    "chikungunya": Disease(14, 6.2, "Salje et al. 2015, doi:10.1093/infdis/jiv470", MOSQUITOES, message("Chikungunya")),
    "cholera": Disease(
        5.0, 7.1, message("An assumption in R. Ratnayake's code, credited there to Kahn 2019"),
        message("This serial interval is an assumption, not an estimate from pairs of cases. Cholera also spreads "
                "through water, so R is a rough guide.", warning=True),
        message("Cholera"), Incubation(1.8, 1.4, "Azman et al. 2013, J Infect 66:432")),
    "covid-19": Disease(
        4.4, 3.0,
        message("Zhao et al. 2020 (Hong Kong), as given in Statistics Jersey's report on Rt of 14 May 2020"),
        OF_2020, COVID, EARLY_COVID),
    "covid-19-ancestral": Disease(
        4.7, 2.9, "Nishiura et al. 2020, doi:10.1016/j.ijid.2020.02.060", OF_2020, COVID, EARLY_COVID),
    "covid-19-delta": Disease(4.1, 2.8, BACKER, DUTCH, COVID, Incubation(4.4, 2.5, BACKER)),
    "covid-19-omicron": Disease(3.5, 2.4, BACKER, DUTCH, COVID, Incubation(3.2, 2.2, BACKER)),
    "dengue": Disease(
        23, 8.5,
        message("Siraj et al. 2017, PLoS Negl Trop Dis 11:e0005797, as used by Scire et al. for Rio de Janeiro"),
        MOSQUITOES, message("Dengue"),
        Incubation(5.97, 1.64, "Chan and Johansson 2012, doi:10.1371/journal.pone.0050972"), seasonal=True),
    "ebola": Disease(
        14.2, 9.6, _in_package(EBOLA_TEAM, "epiparameter"),
        message("This serial interval is from the West African epidemic, up to November 2014."),
        message("Ebola"), Incubation(10.3, 8.2, EBOLA_TEAM),
        Offspring(0.18, "The value used for Likati in 2017 by github.com/will-s-hart/end-of-outbreak")),
    "influenza": Disease(
        2.6, 1.5, _in_epiestim("Ferguson et al. 2005, Nature 437:209", "Flu2009"),
        message("This serial interval is one used for pandemic influenza. A season's strain may differ."),
        *INFLUENZA, seasonal=True),
    "influenza-a": Disease(
        2.51, 1.55, "Ghani et al. 2009, doi:10.1371/currents.RRN1130",
        message("This serial interval is from the H1N1 pandemic of 2009. A season's strain may differ."),
        *INFLUENZA, seasonal=True),
    "marburg": Disease(
        9, 5.4, "Ajelli and Merler 2012, doi:10.1371/journal.pone.0050948",
        message("This interval was worked out from viral loads in animals. Gaps seen between cases had a median of "
                "11 days."), message("Marburg")),
    "measles": Disease(
        14.9, 3.9, _in_epiestim("Groendyke et al. 2011, Scandinavian Journal of Statistics 38:600", "Measles1861"),
        message("This serial interval is the one used for the outbreak of 1861 in Hagelloch, Germany. It is longer "
                "than most estimates.", advice="measles-pooled is better for other outbreaks."), *MEASLES),
    "measles-pooled": Disease(
        11.7, 2.6, VINK,
        message("This serial interval's mean is pooled from six sets of data. Its spread is the widest of theirs."),
        *MEASLES),
    "mers": Disease(
        6.8, 4.1, _in_epiestim("Cauchemez et al. 2016, PNAS 113:9081", "mers_2014_15"),
        message("This serial interval is one used for Saudi Arabia. Cases caught from animals should be marked as "
                "imported.", advice="mers-korea is nearly twice as long."),
        MERS, Incubation(6.0, 3.4, "Assiri et al. 2013, doi:10.1056/NEJMoa1306742")),
    "mers-korea": Disease(12.6, 2.8, COWLING, ONE_STUDY, MERS, Incubation(6.7, 2.9, COWLING)),
    "mpox": Disease(
        8.5, 5.0,
        message("Madewell et al. 2023, doi:10.3201/eid2904.221622 (the mean from its abstract, "
                "the sd as later work quotes it)"),
        message("This serial interval is from 57 pairs in the United States in 2022. Earlier outbreaks had longer "
                "ones.", advice="For those, use mpox-clade-i."),
        MPOX, Incubation(5.6, 4.4, "Madewell et al. 2022, doi:10.1101/2022.10.26.22281516")),
    "mpox-clade-i": Disease(
        17.5, 10.5, MARZIANO,
        message("This serial interval is from households in past outbreaks in the Democratic Republic of the Congo. "
                "It does not suit clade Ib, whose interval is about half as long."),
        MPOX, Incubation(9.8, 2.9, MARZIANO), Offspring(0.58, LLOYD_SMITH)),
    "mumps": Disease(18.0, 3.5, VINK, ONE_STUDY, message("Mumps")),
    "pertussis": Disease(22.8, 6.5, VINK, ONE_STUDY, message("Pertussis")),
    "rsv": Disease(7.5, 2.1, VINK, ONE_STUDY, message("RSV"), Incubation(4.5, 1.0, LESSLER), seasonal=True),
    "rubella": Disease(18.3, 2.0, VINK, ONE_STUDY, message("Rubella")),
    "sars": Disease(
        8.4, 3.8, _in_epiestim("Lipsitch et al. 2003, Science 300:1966", "SARS2003"),
        message("This serial interval is for the SARS epidemic of 2003, not for COVID-19."),
        message("SARS"), Incubation(4.8, 3.1, LESSLER), Offspring(0.16, LLOYD_SMITH)),
    "smallpox": Disease(
        22.4, 6.1, _in_epiestim(message("Riley and Ferguson 2006, PNAS 103:12637, and others"), "Smallpox1972"),
        message("This serial interval is the one used for the outbreak of 1972 in Kosovo. It is longer than most "
                "estimates.", advice="smallpox-pooled is better for other outbreaks."), *SMALLPOX),
    "smallpox-pooled": Disease(
        17.7, 3.3, VINK,
        message("This serial interval's mean is pooled from several outbreaks. Its spread is that of one in Germany."),
        *SMALLPOX),
    "varicella": Disease(14.1, 2.4, VINK, ONE_STUDY, message("Chickenpox")),
    "zika": Disease(
        17.5, 4.9, _in_package("Riou et al. 2018, doi:10.1371/journal.pntd.0006526", "epireview"),
        MOSQUITOES, message("Zika"), Incubation(6.4, 2.7, "Lessler et al. 2016, doi:10.2471/BLT.16.174540")),
}
OTHER_NAMES = {
    "covid": "covid-19", "sarscov2": "covid-19", "omicron": "covid-19-omicron", "flu": "influenza",
    "monkeypox": "mpox", "mpoxcladeii": "mpox", "chickenpox": "varicella", "whoopingcough": "pertussis",
}
# fmt: on


def find_disease(name: str) -> Disease:
    """The preset of this name, whatever its letter case, spaces and hyphens."""
    names = {known.replace("-", ""): known for known in DISEASES} | OTHER_NAMES
    if known := names.get(re.sub(r"[\W_]", "", str(name).casefold())):
        return DISEASES[known]
    raise InputError(
        f"There is no serial interval for the disease {name!r}. "
        f"Choose from {', '.join(DISEASES)}, or give --si-mean and --si-sd."
    )
