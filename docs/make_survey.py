"""Write the bundled synthetic survey: python docs/make_survey.py"""

import numpy as np

from osbop_torch.common.files import csv_text
from osbop_torch.examples import SURVEY

GROUPS = {
    150: "Playgrounds, School meals > Library, Pool, Parks > Clinic, Buses, Bike lanes"
    " > Road repair, Parking > Concert hall, Night market",
    90: "Bike lanes, Buses > Night market, Concert hall > Parks, Library, Pool"
    " > Clinic, Playgrounds, School meals > Road repair, Parking",
    60: "Road repair, Parking, Clinic > Library, Concert hall > Parks, Buses"
    " > Pool, Playgrounds, School meals, Night market > Bike lanes",
}
NOISE = 0.3
"""The spread of a voter's liking for an item, where neighbouring tiers are 1 apart."""


def main() -> None:
    random = np.random.default_rng(1)
    items = sorted(next(iter(GROUPS.values())).replace(" > ", ", ").split(", "))
    ballots = []
    for voters, order in GROUPS.items():
        tier = {item: i for i, names in enumerate(order.split(" > ")) for item in names.split(", ")}
        likings = random.normal([tier[item] for item in items], NOISE, (voters, len(items)))
        ballots += (likings.argsort(1).argsort(1) + 1).tolist()
    random.shuffle(ballots)
    rows = [[f"synthetic-{number:03}", *ballot] for number, ballot in enumerate(ballots, 1)]
    SURVEY.write_text(csv_text([["respondent", *items], *rows]))


if __name__ == "__main__":
    main()
