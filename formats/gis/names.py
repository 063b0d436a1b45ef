"""What the name of a feature, folder or layer says about its ground."""

import re
from collections import Counter
from collections.abc import Sequence

from windsift.formats.base.source import Log, listed, quoted
from windsift.formats.base.words import in_english

# Ground on which nothing may be built.
EXCLUSION = re.compile(
    r"\b(exclusions?|exclude[ds]?|excl|no ?go|no ?build|keep ?outs?|constraints?|forbidden|prohibited|restricted|"
    r"restrictions?|unbuildable|non ?buildable|off limits|exclusionzones?|ausschluss\w*|sperr\w+|tabu\w*|"
    r"uitsluit\w+|exclusión)\b"
)
# Names that only mention exclusions: "Site without exclusions", "Constraints removed", "Boundary and exclusions".
MENTION = re.compile(
    r"\b(without|with|minus|less|after|before|net|free|outside|ohne|incl|including|no(?! go| build)|not)\b"
    rf".*{EXCLUSION.pattern}"
    r"|\b(removed|applied|free)$|\b(site|boundary|boundaries|lease|area) (and|excl)\b"
)
# Ground that is usually barred, but might also give a parcel its name.
OBSTACLE = re.compile(
    r"\b(wrecks?|buffers?|setbacks?|obstacles?|cables?|pipelines?|corridors?|shipping|fairways?|protected|natura|"
    r"avoid\w*|uxo|habitats?|wetlands?|houses?|dwellings?|roads?|substations?|anchorage|reefs?|military)\b"
)
SITE = re.compile(r"\b(boundary|boundaries|lease|site|outline|perimeter|parcels?|concession|red ?line|grenze)\b")
# Words that leave a name meaning the wind farm's own site, unlike those of "Dump site" or "Neighbour's lease".
OWN_SITE = re.compile(r"\b(the|our|project|wind|farm|windfarm|park|owf|area|development|array|outer|\d+|\w)\b")
# Points of a wind farm that carry no turbine.
OTHER_STRUCTURE = re.compile(r"\b(sub ?station|oss|osp|met ?mast|mast|met ?tower|lidar|umspannwerk)\b")
# Words that say what a sheet or a layer lists.
TURBINES = re.compile(r"\b(positions?|layouts?|turbines?|wtgs?|wea|anlagen|standorte?|foundations?)\b")
CORNERS = re.compile(
    r"\b(boundar\w+|outlines?|perimeter|limit(e?s)?|corners?|borders?|vertices|polygons?|\w*grenzen?|eckpunkte)\b"
)
LINES = re.compile(r"\b(cables?|roads?)\b")


def words(name: str) -> str:
    """A name as words in lower case: `NoGo_Area2` is `no go area 2`."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)", " ", name[:200])
    return " ".join(re.findall(r"[^\W_]+", parted.casefold()))


def subjects(name: str) -> set[str]:
    """Which of positions, boundary, exclusions and substations a sheet's or a layer's name speaks of."""
    plain = words(in_english(name[:200]))
    found = {
        "positions": TURBINES.search(plain),
        "boundary": CORNERS.search(plain),
        "exclusions": is_exclusion(name) or LINES.search(plain),
        "substations": re.search(r"\b(sub ?stations?|oss|umspannwerke?)\b", plain),
    }
    said = {subject for subject, is_said in found.items() if is_said}
    if said & {"exclusions", "substations"}:  # "Substation positions" and "Exclusion corners" are neither
        said -= {"boundary"} if re.search(r"\b(and|with)\b", plain) else {"positions", "boundary"}
    return said or ({"boundary"} if is_own_site(name) else set())


def lists_corners(name: str) -> bool:
    """Whether a name plainly speaks of an outline, and of no turbines."""
    return bool(CORNERS.search(words(name))) and subjects(name) == {"boundary"}


def misfit(wanted: str, *labels: str) -> int:
    """0 if the first label that tells speaks of what is `wanted`, 2 if of something else, and else 1."""
    said = next(filter(None, map(subjects, labels)), None)
    return 1 if said is None else 0 if wanted in said else 2


def unified(names: Sequence[str], log: Log) -> tuple[str, ...]:
    """Names that differ only in letter case and spaces, all in their commonest spelling."""
    spellings: dict[str, list[str]] = {}
    for name, _ in Counter(names).most_common():
        spellings.setdefault(_key(name), []).append(name)
    for group in spellings.values():
        if len(group) > 1:
            log.warn(f"{listed(group)} differ only in letter case or spaces, and are all read as {quoted(group[0])}")
    return tuple(spellings[_key(name)][0] for name in names)


def _key(name: str) -> str:
    return "".join(name.casefold().split())


def same(first: str, second: str) -> bool:
    """Whether two names differ only in letter case and spaces."""
    return _key(first) == _key(second)


def is_exclusion(name: str) -> bool:
    return bool(EXCLUSION.search(words(name))) and not MENTION.search(words(name))


def may_be_exclusion(name: str) -> bool:
    """Whether a name that is not plainly an exclusion's still deserves a warning in a boundary."""
    return bool(EXCLUSION.search(words(name)) or OBSTACLE.search(words(name)))


def is_site(name: str) -> bool:
    return bool(SITE.search(words(name))) and not may_be_exclusion(name)


def is_own_site(name: str) -> bool:
    """Whether a name means the site, and nothing else."""
    return is_site(name) and not OWN_SITE.sub("", SITE.sub("", words(name))).strip()


def is_other_structure(name: str) -> bool:
    return bool(OTHER_STRUCTURE.search(words(name)))
