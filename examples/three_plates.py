"""A laboratory chooses 4 of 14 strains for the densest culture, with one 96-well plate a week.

It starts from last year's data. On the way a well fails, a reading is mistyped, and a strain is contaminated.
The bench is simulated, and the files go to the working directory.

    python examples/three_plates.py
"""

import csv
import math
import random
from pathlib import Path

import roundwise

STRAINS = [f"S{number:02}" for number in range(1, 15)]
chance = random.Random(1)
APPETITE = {strain: {sugar: chance.uniform(0.2, 1) for sugar in chance.sample(range(8), 2)} for strain in STRAINS}


def true_density(strains):
    """Strains that live on the same sugar add little to each other."""
    return sum(math.tanh(sum(APPETITE[strain].get(sugar, 0) for strain in strains)) for sugar in range(8)) / 4


def write_last_years_data(path):
    with path.open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow([*STRAINS, "OD600"])
        for pair in (chance.sample(STRAINS, 2) for _ in range(30)):
            rows.writerow([*(int(strain in pair) for strain in STRAINS), round(true_density(pair), 3)])


def measure(sheet):
    """Pipettes the sheet's wells, and reads them. All the wells of a plate are off by the same unknown amount."""
    with sheet.open(encoding="utf-8-sig") as file:
        wells, shift = {row["well"]: row for row in csv.DictReader(file)}, chance.gauss(0, 0.1)
    for row in wells.values():
        density = true_density([strain for strain in STRAINS if row[strain] == "1"])
        row["score"] = round(chance.gauss(density + shift, 0.03), 3)
    return wells


def upload(job, wells, path):
    """As the grid that a plate reader writes."""
    with path.open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["", *range(1, 13)])
        for letter in "ABCDEFGH":
            rows.writerow([letter, *(wells.get(f"{letter}{n}", {}).get("score") for n in range(1, 13))])
    job.upload_sheet(path, plate=next(iter(wells.values()))["plate"])


def next_plate(job, week):
    job.save_sheet(f"week-{week}-map.html")
    job.save_sheet(sheet := Path(f"week-{week}.csv"))
    return measure(sheet)


def main():
    write_last_years_data(last_year := Path("last-year.csv"))
    job = roundwise.create_job(
        STRAINS,
        k=4,
        known=last_year,
        plate=96,
        replicates=2,
        controls=[[], ["S01"]],
        max_rounds=3,
        database="lab.db",
        name="consortium",
        fresh=True,
    )

    wells = next_plate(job, 1)
    wells["C5"]["score"] = "failed: a bubble"
    upload(job, wells, Path("week-1-readings.csv"))

    wells = next_plate(job, 2)
    right, wells["B7"]["score"] = wells["B7"]["score"], wells["B7"]["score"] * 10
    upload(job, wells, Path("week-2-readings.csv"))
    job.correct(wells["B7"]["task_id"], right, reason="the decimal point had slipped")

    job.withdraw(job.info()["best"]["items"][:1], reason="contaminated")
    upload(job, next_plate(job, 3), Path("week-3-readings.csv"))

    for event in job.history():
        print(event["detail"] or event["type"])
    print(f"Chosen: {', '.join(sorted(job.result.items))}, at an OD600 of about {job.result.value:.2f}")
    return job


if __name__ == "__main__":
    main()
