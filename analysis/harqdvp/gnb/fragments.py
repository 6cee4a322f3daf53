"""Some lines of a configuration, laid over the whole one of a stack that has no overlays."""

from harqdvp.gnb.settings import Setting, Step, walk, with_setting

# A file with one of these says which gNB or carrier it is, and so is no fragment.
_OF_A_WHOLE_FILE = {
    *("Active_gNBs", "gNB_ID", "gNB_name", "dl_frequencyBand", "dl_absoluteFrequencyPointA"),
    *("absoluteFrequencySSB", "band", "dl_nr_arfcn"),
}


def is_whole(tree: Setting) -> bool:
    return any(steps[-1] in _OF_A_WHOLE_FILE for steps, _ in walk(tree) if steps)


def with_fragment(tree: Setting, fragment: Setting, steps: tuple[Step, ...] = ()) -> Setting:
    """The groups of a list are merged by their positions."""
    value = fragment.value
    if isinstance(value, dict):
        children: list[tuple[Step, Setting]] = list(value.items())
    elif isinstance(value, list) and any(isinstance(item.value, dict) for item in value):
        children = list(enumerate(value))
    else:
        return tree if value is None else with_setting(tree, steps, fragment)
    for step, child in children:
        tree = with_fragment(tree, child, (*steps, step))
    return tree
