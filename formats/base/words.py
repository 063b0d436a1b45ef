"""The words of a heading or a title, in English: `Navhøjde_WTG` is hub, height and turbine."""

import re
from functools import lru_cache

from windsift.formats.base import units

LONGEST_COMPOUND = 40
LETTERS = re.compile(r"[^\W\d_]+")
CUT = re.compile(r"(?<![a-z])v?cut[ _\u2010-\u2013-]+(in|out|off)(?![a-z])", re.IGNORECASE)
CAPITAL = re.compile(r"(?<=[a-zß-ÿ])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")

# For each English word, its short forms and its translations, as `units.folded` writes them. A compound needs only
# its parts. The languages are those of Europe's registers and weather services, and Chinese.
_LEXICON = {
    "east": "ost oest oost est este leste ita wschod 东",
    "north": "nord noord norte nor norr pohjoinen pohjois polnoc 北",
    "easting": "eastings rechtswert ostwert ostlig ostkoordinat abscisse",
    "northing": "northings hochwert nordwert nordlig ordonnee",
    "west": "westing vest ouest oeste",
    "south": "southing sud syd zuid sur",
    "longitude": "lon long lng longitud longitudine lange laenge langengrad laengengrad laengdegrad lengdegrad "
    "lengtegraad pituusaste dlugosc долгота 经度",
    "latitude": "lat latitud latitudine breite breitengrad breddegrad breedtegraad leveysaste szerokosc широта 纬度",
    "coordinate": "coordinates coord coords koordinat koordinate koordinaten koordinater koordinaatti koord "
    "coordinaat coordinaten coordonnee coordonnees coordenada coordenadas coordinata wspolrzedna 坐标",
    "turbine": "turbines turbin turbina wtg wtgs wea anlage anlagen einheit molle moller verk kraftverk eolienne "
    "eoliennes aerogenerateur aerogenerador aerogerador aerogeneratore molen voimala 风机",
    "id": "ids identifier identification identifiant identificador kennung tunnus",
    "number": "nr nummer numero numer 编号",
    "name": "navn namn naam nom nombre nome nazwa nimi bezeichnung betegnelse beteckning designation 名称",
    "type": "typ typen tipo tyyppi",
    "model": "modell modele modelo modello",
    "hub": "nabe naben nav moyeu buje mozzo napa piasty 轮毂",
    "height": "heights hgt hohe hoehe hojde hoejde hoyde hojd hoogte hauteur altura altezza korkeus wysokosc 高度",
    "hub height": "ashoogte",
    "rotor": "rotore wirnika roottorin",
    "diameter": "diam dia durchmesser diametre diametro halkaisija srednica",
    "radius": "radii radie rayon raggio straal promien",
    "water": "wasser vand vann vatten eau agua",
    "depth": "depths tiefe dybde djup diepte profondeur profundidad profundidade profondita syvyys glebokosc 水深",
    "wind": "vind vent viento vento tuulen wiatru",
    "speed": "speeds geschwindigkeit hastighed hastighet snelheid vitesse velocidad velocidade velocita nopeus "
    "predkosc",
    "wind speed": "风速",
    "direction": "directions richtung retning riktning richting direccion direcao direzione suunta kierunek",
    "wind direction": "风向",
    "mean": "middel medel",
    "measurement": "mess messung mesure medicion misura",
    "sector": "sektor secteur settore",
    "frequency": "haufigkeit haeufigkeit frekvens frequentie frequence frecuencia frequencia frequenza czestosc 频率",
    "power": "leistung leistungs effekt vermogen puissance potencia potenza teho moc 功率",
    "rated": "nominal nominale nominel nominell nominaal nenn",
    "thrust": "schub poussee empuje spinta 推力",
    "coefficient": "coeff coef beiwert koeffizient koefficient coeficiente coefficiente 系数",
    "air": "luft lucht aire aria",
    "density": "dichte densitet dichtheid densite densidad densidade densita",
    "mode": "modus modo",
    "cutin": "vcutin einschalt anlauf demarrage arranque",
    "cutout": "vcutout cutoff abschalt ausschalt coupure corte",
    "calm": "calms calme calmes calma calmas stille kalmen windstill",
    "farm": "farms park parc parque parco vindmollepark",
    "unit": "enhed enhet eenheid unite unidad",
    "value": "values wert vaerdi waarde valeur valor",
    "of": "de du des del della der di do da van af av",
}
LEXICON = {word: english for english, words in _LEXICON.items() for word in words.split()}
# The words that a compound may be made of. Shorter ones turn up inside others by chance.
PARTS = {word for word in (*LEXICON, *_LEXICON) if len(word) > 2 or not word.isascii()} | {"id", "nr", "stop", "start"}


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def words(text: str) -> list[str]:
    """The words and numbers of a text, in English and in lower case. Each unit is one word."""
    return re.findall(r"[^\W\d_]+|\d+(?:[.,]\d+)?", units.plain(LETTERS.sub(_parted, in_english(text))))


def in_english(text: str) -> str:
    """A text with its foreign words and short forms replaced, and all else left as it is."""
    return LETTERS.sub(_translated, CUT.sub(r"cut\1", text))


def _parted(letters: re.Match[str]) -> str:
    """`HubHeight` is two words, but `kW` is one."""
    word = letters[0]
    return word if word.lower() in units.SPELLINGS else CAPITAL.sub(" ", word)


def _translated(letters: re.Match[str]) -> str:
    word = letters[0]
    whole = _english(word)
    pieces = CAPITAL.split(word)
    if whole or not any(map(_english, pieces)):
        return whole or word
    return " ".join(_english(piece) or piece for piece in pieces)


@lru_cache(maxsize=4096)
def _english(word: str) -> str:
    """The English of a word or a compound, or ''."""
    word = units.folded(word)
    if word in LEXICON:
        return LEXICON[word]
    # An axis is glued to its word, as in `xlong` and `coordy`.
    readings = [_parts(word)]
    if word[0] in "xy":
        readings.append(_parts(word[1:]) and (word[0], *_parts(word[1:])))
    if word[-1] in "xy":
        readings.append(_parts(word[:-1]) and (*_parts(word[:-1]), word[-1]))
    parts = next(filter(None, readings), ())
    return " ".join(LEXICON.get(part, part) for part in parts) if len(parts) > 1 else ""


@lru_cache(maxsize=4096)
def _parts(word: str) -> tuple[str, ...]:
    """The known words that make up a compound, or none."""
    if word in PARTS:
        return (word,)
    if len(word) <= LONGEST_COMPOUND:
        for end in range(len(word) - 1, 0, -1):
            if word[:end] in PARTS and _parts(word[end:]):
                return (word[:end], *_parts(word[end:]))
    return ()
