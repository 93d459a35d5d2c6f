"""Renew the manual's pictures from reports/samples/. It needs pdftoppm."""

import io
import subprocess
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).parents[1]


def page(sample, number):
    words = ["pdftoppm", "-png", "-r", "80", "-f", str(number), "-l", str(number), "-H", "860"]
    done = subprocess.run([*words, ROOT / f"reports/samples/{sample}.pdf"], check=True, capture_output=True)
    return Image.open(io.BytesIO(done.stdout))


if __name__ == "__main__":
    left, right = page("simulated_influenza", 1), page("simulated_influenza_regions", 1)
    both = Image.new("RGB", (2 * left.width + 4, left.height), "lightgrey")
    both.paste(left)
    both.paste(right, (left.width + 4, 0))
    both.save(ROOT / "docs/season.png", optimize=True)
    page("simulated_influenza", 2).save(ROOT / "docs/season-2.png", optimize=True)
