"""Small configs written on one line, for the tests of periodic orbits and of `explore`."""

from hyperbolic_cli.problem.load import parse_config


def config_text(formulas, side="[-2, 2]", *, period=None, circles="", resolution=4, more="", parameters=""):
    """`formulas` maps each variable to its formula. A circle is [0, 1], and any other side is `side`."""
    written = ", ".join(f"{name}: '{formula}'" for name, formula in formulas.items())
    kind = f"map: {{{written}}}" if period is None else f"flow: {{{written}}}, period: {period}"
    domain = ", ".join(f"{name}: {'[0, 1]' if name in circles else side}" for name in formulas)
    return (
        f"system: {{variables: [{', '.join(formulas)}], parameters: {{{parameters}}}, {kind}}}\n"
        f"grid: {{domain: {{{domain}}}, periodic: [{', '.join(circles)}], resolution: {resolution}}}\n{more}"
    )


def config_of(*args, **options):
    return parse_config(config_text(*args, **options))
