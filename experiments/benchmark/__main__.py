import argparse

from experiments.benchmark import comparisons, page, scale, sheets, suites

SUITES = {
    suite.__name__.replace("_", "-"): suite
    for suite in (
        *(suites.fiber, suites.fiber_patterns, suites.fiber_branch_and_price, suites.fiber_cost),
        *(
            suites.cutgen_patterns,
            suites.cutgen,
            suites.greycon_best_known,
            suites.greycon_small,
            suites.rolls,
        ),
        *(scale.scale, scale.start_up, scale.overhead, suites.pricing, suites.certificates),
        *(suites.ablation, suites.ablation_branch_and_price),
        *(comparisons.formulations, comparisons.compression, comparisons.baselines),
        *(sheets.sheets_public, sheets.sheets_merging, sheets.sheets_formats, sheets.sheets_cover),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m experiments.benchmark", description="Measure the figures in docs/ anew."
    )
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"by default all: {', '.join(SUITES)}")
    names = parser.parse_args().suites or list(SUITES)
    if unknown := [name for name in names if name not in SUITES]:
        parser.error(f"unknown suite: {', '.join(unknown)}")
    for name in names:
        text = SUITES[name]()
        print(f"## {name}\n\n{text}\n", flush=True)
        page.publish(name, text)


if __name__ == "__main__":
    main()
