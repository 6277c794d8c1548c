"""Shrink the gallery's pictures out of the folders that its commands write.

python docs/gallery/make.py results
"""

import sys
from pathlib import Path

from PIL import Image, ImageChops

HERE = Path(__file__).parent
PICTURES = {
    "fast_spirals": "state",
    "pinned_spiral": "state",
    "sphere": "state",
    "vortex_knot": "state",
    "condensate": "state",
    "superconductor": "state",
    "kerr_soliton": "spacetime",
    "soliton_spectrum": "spectrum",
}
# The inside of one panel of each, in shares of the picture: left, top, right, bottom.
TILES = {
    "fast_spirals": (0.58, 0.14, 0.9, 0.86),
    "pinned_spiral": (0.581, 0.14, 0.904, 0.865),
    "sphere": (0.54, 0.14, 0.92, 1),
    "vortex_knot": (0.03, 0.14, 0.28, 0.87),
    "condensate": (0.09, 0.14, 0.41, 0.86),
}
SIDE, GAP = 190, 10


def save(image: Image.Image, name: str) -> None:
    few = image.quantize(256, Image.Quantize.MEDIANCUT, kmeans=1, dither=Image.Dither.NONE)
    few.save(HERE / f"{name}.png", optimize=True)


def tile(image: Image.Image, shares: tuple[float, ...]) -> Image.Image:
    left, top, right, bottom = (round(s * size) for s, size in zip(shares, 2 * image.size))
    part = image.crop((left, top, right, bottom))
    part = part.crop(ImageChops.invert(part).getbbox())
    part.thumbnail((SIDE, SIDE), Image.Resampling.LANCZOS)
    return part


def main(results: Path) -> None:
    strip = Image.new("RGB", (len(TILES) * (SIDE + GAP) - GAP, SIDE), "white")
    for name, picture in PICTURES.items():
        image = Image.open(results / name / f"{picture}.png").convert("RGB")
        if name in TILES:
            part = tile(image, TILES[name])
            left = list(TILES).index(name) * (SIDE + GAP)
            strip.paste(part, (left + (SIDE - part.width) // 2, (SIDE - part.height) // 2))
        image.thumbnail((1200, 350), Image.Resampling.LANCZOS)
        save(image, name)
    save(strip, "overview")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
