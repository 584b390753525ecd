"""Headers and labels as people write them: their words, apart from their unit."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from sheets.reader.dates import MONTH_NUMBERS

Unit = dict[str, str]

_SPELLINGS = {
    "max": "maximo maxima maximos maximas maximum mx",
    "min": "minimo minima minimos minimas minimum mn",
    "num": "numero nro nr n cant cantidad number",
    "paquete": "paquetes paq paqs pqt pqts package packages",
    "oferta": "ofertas of ofe ofert ofertado ofertada ofertados ofertadas offer",
    "precio": "precios prec pr price",
    "energia": "ener energ energy",
    "nombre": "nombres nom name",
    "id": "identificador identificacion codigo cod",
    "orden": "ord order",
    "llegada": "lleg arrival",
    "bloque": "bloques bloq blq block",
    "simultanea": "simultaneas simultaneo simultaneidad simult simul sim",
    "excluyente": "excluyentes excluye exclusion excluy excl exc",
    "dependiente": "dependientes depende dependencia depend dep",
    "vinculo": "vinculos vinculada vinculado enlace link",
    "empresa": "empresas emp compania cia sociedad company",
    "proyecto": "proyectos proy project",
    "comercializador": "comercializadores comercializadora comerc retailer",
    "promedio": "promedios prom medio media med average avg mean",
    "individual": "indiv ind",
    "tope": "topes techo",
    "demanda": "dem demand",
    "objetivo": "obj target",
    "tamano": "tam size",
    "ultimo": "ultima ult",
    "penultimo": "penultima penult",
    "anterior": "ant previo",
    "capacidad": "capac",
    "emision": "emisiones",
    "transitorio": "trans transitoria",
    "garantia": "garantias",
    "indice": "indices index",
    "mes": "month",
    "fecha": "date",
    "ano": "anos anio year vigencia",
}
_CANONICAL = {other: word for word, others in _SPELLINGS.items() for other in others.split()}
_FILLERS = "de del la el los las en por al a con para y e que per the in aaaa yyyy mm dd"
# Words that leave a header's meaning as it is. With any other word more, it is not taken for the column.
_NEUTRAL = (
    "oferta venta compra valor dato datos num unitario mensual horario real oficial total aplicable "
    "asociada asociado requerido requerida solicitado solicitada demandada permitido permitida aceptable "
    "aceptado propuesto propuesta declarado declarada reportado reportada registrado vigente definitivo "
    "final opcional obligatorio subasta clpe upme creg xm dane serie completo unidad unidades und fraccion"
)
NEUTRAL = frozenset(_NEUTRAL.split())

_UNITS = {
    **{word: ("energy", word) for word in ("wh", "kwh", "mwh", "gwh", "twh", "kw", "mw", "gw")},
    **dict.fromkeys(("cop", "peso", "pesos"), ("money", "cop")),
    **dict.fromkeys(("usd", "dolar", "dolares", "eur", "euros"), ("money", "foreign")),
    **dict.fromkeys(("mil", "miles", "millones", "mcop", "centavos", "ctv", "ctvs"), ("scale", "other")),
    **dict.fromkeys(("porcentaje", "pct"), ("share", "percent")),
}
_PERIODS = {"d": "day", "dia": "day", "day": "day", "a": "year", "ano": "year", "mes": "month", "h": "hour"}
_PERIOD_ADJECTIVES = {"diario": "day", "diaria": "day", "anual": "year", "anuales": "year"}
_LIKENESS = 0.85
_COUNTS = ("unidad", "unidades", "und")
_SIGNS = (("US$", " usd "), ("€", " eur "), ("$", " cop "), ("%", " pct "))


@dataclass(frozen=True)
class Wording:
    """`joined` is the letters and digits outside the unit, for a header written as one run of them."""

    words: frozenset[str]
    joined: str
    unit: Unit

    @property
    def is_unit(self) -> bool:
        return bool(self.unit or self.words) and self.words <= {"fraccion", "paquete", *_COUNTS}

    def mentions(self, phrases: Iterable[str]) -> bool:
        return any(self.words.issuperset(phrase.split()) for phrase in phrases)

    def hints_at(self, phrases: Iterable[str]) -> bool:
        """As `mentions`, but a word may be cut short, joined or misspelt. Enough to doubt, never to read."""

        def has(word: str) -> bool:
            is_cut = any(len(own) > 3 and word.startswith(own) for own in self.words)
            is_inside = any(word in own if len(word) > 3 else own.endswith(word) for own in self.words)
            return is_inside or is_cut or bool(get_close_matches(word, self.words, 1, _LIKENESS))

        return any(all(map(has, phrase.split())) for phrase in phrases)


def _tokens(text: str) -> list[str]:
    text = re.sub(r"\b[Nn](?:[Oo]\.|[°º]|[Oo](?= de ))", " num ", text[:300])
    text = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    for sign, word in _SIGNS:
        text = text.replace(sign, word)
    text = re.sub(
        r"(?i)[kmgt]wh|\b[kmgt] wh\b|(?<![a-z])[kmg]w(?![a-z])",
        lambda unit: f" {unit[0].lower().replace(' ', '')} ",
        text,
    )
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def wording(text: str) -> Wording:
    words: list[str] = []
    unit: Unit = {}
    follows_energy = False
    for token in _tokens(text):
        word = _CANONICAL.get(token, token)
        if follows_energy and word in _PERIODS:
            unit["period"] = _PERIODS[word]
        elif word in _PERIOD_ADJECTIVES:
            unit.setdefault("period", _PERIOD_ADJECTIVES[word])
        elif word in _UNITS:
            dimension, value = _UNITS[word]
            if unit.get(dimension) != "foreign":  # "USD $"
                unit[dimension] = value
        else:
            words.append(token)
        follows_energy = word.endswith("wh") or (follows_energy and word in ("por", "al", "per"))
    meant = {_CANONICAL.get(word, word) for word in words}.difference(_FILLERS.split())
    if "base" in meant:  # an index's "base diciembre 2014 = 100"
        meant = {word for word in meant if word != "base" and not (word.isdigit() or word in MONTH_NUMBERS)}
    return Wording(frozenset(meant), "".join(word for word in words if word not in _COUNTS), unit)


def contradicts(stated: Unit, own: Unit) -> bool:
    """A header may leave out any part of its column's unit, and add a period where the column has none."""
    return any(
        own.get(dimension, value if dimension == "period" else None) != value
        for dimension, value in stated.items()
    )


class Meaning:
    """The phrases that name one column or label."""

    def __init__(self, phrases: Iterable[str]) -> None:
        self._phrases = [each for each in map(wording, phrases) if each.words]
        self._allowed = NEUTRAL.union(*(each.words for each in self._phrases))

    def is_named_by(self, text: Wording) -> bool:
        return any(
            each.joined == text.joined or each.words <= text.words <= self._allowed for each in self._phrases
        )
