"""One hundred scenarios of the Saguenay example at one station, in three components."""

import time
from pathlib import Path

import psha

EXAMPLE = Path(__file__).parent.parent / "configs" / "simulate" / "saguenay.toml"
STATION = {"name": "SM16", "lon": -71.012, "lat": 48.49}


def main() -> None:
    start = time.perf_counter()
    suite = psha.simulate(EXAMPLE, {"stations": [STATION]})
    print(
        f"{suite.sizes['scenario']} scenarios with elements of {1000 * suite.element_km:.0f} m, "
        f"and {suite.sizes['imt']} measures: {time.perf_counter() - start:.1f} s"
    )


if __name__ == "__main__":
    main()
