"""What a heading says: the role that it names, and the kind of thing that it measures."""

import re
import unicodedata
from collections.abc import Collection
from itertools import pairwise

from sahlp_deap.reading.tables.numbers import CURRENCIES

ENDS = ("origin", "destination")
PLANE, GLOBE = ("x", "y"), ("longitude", "latitude")
# Within a role, earlier names win.
SYNONYMS = {
    "id": "id nodeid depotid siteid locationid cityid hubid code nodecode depotcode iata no nr number index key node",
    "name": "name nodename depotname sitename cityname locationname depot site city location label place town "
    "airport facility warehouse station terminal spoke nom nombre stadt ville ort",
    "x": "x xcoord xcoordinate coordx posx xpos easting east",
    "y": "y ycoord ycoordinate coordy posy ypos northing north",
    "latitude": "latitude lat latdeg breite breitengrad latitud",
    "longitude": "longitude lon long lng londeg lange langengrad longitud",
    "fixed_cost": "fixedcost hubcost fixedhubcost hubfixedcost setupcost openingcost cost fixed fixkosten kosten",
    "capacity": "capacity hubcapacity cap maxload maxflow maxvolume maxthroughput limit kapazitat capacite",
    "demand": "demand bedarf nachfrage demande demanda",
    "handling_cost": "handlingcost handling variablecost unitcost costperunit umschlagkosten",
    "origin": "origin from source src orig sender shipper start o i von quelle de origine origen",
    "destination": "destination to target dest dst receiver recipient consignee sink end d j nach ziel vers destino",
    "flow": "flow volume demand quantity qty amount shipment package parcel pallet passenger trip tonne ton weight "
    "unit count load traffic w wij menge",
    "distance": "distance dist km kilometre kilometer mile length c cij dij entfernung",
    "hub": "hub assignedhub allocatedhub assignedto allocatedto allocation assignment servedby",
}
# A heading that merely contains one of these words has the role too, as in "origin depot" or "max capacity".
KEYWORDS = {
    "latitude": "latitude lat",
    "longitude": "longitude lon lng",
    "fixed_cost": "cost",
    "capacity": "capacity",
    "demand": "demand",
    "handling_cost": "handling",
    "origin": "origin from source sender",
    "destination": "destination dest to target receiver",
    "flow": "flow volume demand quantity shipment package parcel pallet",
    "distance": "distance km",
    "hub": "hub",
    "id": "id",
    "name": "name",
}
# And these, if nothing better is there.
HINTS = {
    "origin": "start orig src pickup departure o",
    "destination": "end dst dropoff delivery arrival d",
    "distance": "dist mile mi mileage kilometre kilometer",
}
# The two sides of facility location. Such a word names a column of them alone, or beside one of NAMING.
SIDE_WORDS = {
    "customer": "customer client store shop retailer market consumer patient household kunde cliente",
    "site": "site warehouse facility depot dc plant factory hub candidate supplier centre center standort lager",
}
NAMING = "id name no nr number code index distribution"
KEYWORD, HINT = 100, 200  # their ranks, after every synonym

# "Pallets" is a quantity. "Pallet" may be the pallet's number.
COUNTABLE = "shipment package parcel pallet passenger trip unit load order consignment piece item container case carton"
MEASURES = (
    "flow volume vol demand quantity qty weight wt count traffic tonnage tonne ton t kg kilo kilogram lb teu cbm m3 "
    "ldm pax pcs menge anzahl gewicht paletten pakete sendungen quantite poids colis palette cantidad peso"
)
MONEY = "cost price revenue fee charge tariff rate value spend sale rent fare margin profit invoice kosten preis umsatz"
CURRENCY = "usd eur gbp chf euro dollar"
OTHER_UNITS = "km m mi mile metre meter kilometre kilometer deg degree min minute h hour percent people person"
PERIODS = "year yr annum a month quarter week day period"
KINDS = {
    "an id": "id no nr ref reference code key uuid index zip postcode centre center",
    "a date or time": "date time timestamp datetime datum year month quarter week day period hour minute duration jahr",
    "a share": "percent percentage pct share proportion fraction ratio utilisation utilization",
    "money": MONEY,
}
ID, DATE, SHARE, CASH = KINDS
PRICE = "a price per unit"
_SYMBOLS = str.maketrans({"/": " per ", "#": " no ", "%": " percent ", **dict.fromkeys(CURRENCIES, " usd ")})


def words_of(title: str, with_units: bool = False) -> list[str]:
    """Split a heading into its words. Units are what stands in brackets, and signs such as / and $."""
    title = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", title[:100])
    title = title.translate(_SYMBOLS) if with_units else _without_brackets(title)
    return re.findall("[a-z0-9]+", unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode().lower())


def has_word(words: Collection[str], vocabulary: str) -> bool:
    return not {form for word in words for form in (word, word.removesuffix("s"))}.isdisjoint(vocabulary.split())


def role_of(title: str, roles: Collection[str]) -> tuple[str, int] | None:
    """The role that a heading names, and its rank: 0 for the role's own name."""
    words = words_of(title)
    joined = "".join(words)
    for role in roles:
        for rank, name in enumerate(SYNONYMS.get(role, "").split()):
            if joined == name or (len(name) > 2 and joined == name + "s"):
                return role, rank
    for rank, vocabularies in ((KEYWORD, KEYWORDS), (HINT, HINTS)):
        for role, vocabulary in vocabularies.items():
            if role in roles and has_word(words, vocabulary):
                return role, rank
    return None


def side_named(title: str) -> str | None:
    """Whether a heading is that of a column of customers or of sites, as "Store ID" is and "Store type" is not."""
    words = [word for word in words_of(title) if not has_word([word], NAMING)]
    return next((side for side, own in SIDE_WORDS.items() if words and all(has_word([w], own) for w in words)), None)


def prefix_of(role: str) -> str:
    """What the roles of a table's ends start with: those of distances are distance_origin and distance_destination."""
    return "" if role == "flow" else f"{role}_"


def qualifier(title: str) -> tuple[str, ...]:
    """What is left of an end's heading without the end: "state" for "Origin State"."""
    ends = " ".join(words[end] for words in (SYNONYMS, HINTS) for end in ("origin", "destination"))
    return tuple(word for word in words_of(title) if word not in ends.split())


def names_quantity(title: str) -> bool:
    words = words_of(title, with_units=True)
    plural = any(word.endswith("s") and has_word([word], COUNTABLE) for word in words)
    return plural or has_word(words, MEASURES) or _is_count(words)


def names_unit(text: str) -> bool:
    """Whether a cell is a unit of measure, such as "km" or "t/year"."""
    words = words_of(text, with_units=True)
    is_known = has_word(words, f"{MEASURES} {COUNTABLE} {CURRENCY} {OTHER_UNITS}") or text.strip("()[]") == "°"
    return is_known and not text[0].isdigit()


def is_per_period(title: str) -> bool:
    return any(one == "per" and has_word([unit], PERIODS) for one, unit in pairwise(words_of(title, with_units=True)))


def names_candidates(title: str) -> bool:
    words = words_of(title)
    return has_word(words, "candidate eligible") or (
        "hub" in words and has_word(words, "can may allowed potential possible")
    )


def names_forced_hubs(title: str) -> bool:
    words = words_of(title)
    return has_word(words, "force forced mandatory compulsory") or (
        has_word(words, "must always keep required stay fixed") and has_word(words, "open hub")
    )


def kind_of(title: str) -> str | None:
    """What the column holds, if the heading shows that it is no plain quantity. Its last noun says most."""
    everything = words_of(title, with_units=True)
    if _is_count(everything):
        return None
    words = words_of(_without_brackets(title), with_units=True)
    words = [word for word in (words[2:] if words[:2] == ["sum", "of"] else words) if not word.isdigit()]
    subject = words[: next((k for k, word in enumerate(words) if k and word in ("per", "of", "in", "to")), None)]
    quantity = names_quantity(" ".join(subject))
    if "id" in words or has_word(subject[-1:], KINDS[ID]):
        return ID
    if has_word(everything, CURRENCY) or (
        has_word(subject, MONEY)
        and not names_quantity(subject[-1])
        and not (quantity and subject[-1] in ("rate", "value"))
    ):
        units = [after for before, after in pairwise(everything) if before == "per"]
        per_unit = any(not has_word([unit], f"{PERIODS} hub site depot facility") for unit in units)
        return PRICE if per_unit or has_word(subject, "unit variable handling rate") else CASH
    if has_word(subject[-1:] if quantity else everything, KINDS[SHARE]) or has_word(everything, "percent pct"):
        return SHARE
    if has_word(subject[-1:], "date timestamp") or (has_word(subject[-1:], KINDS[DATE]) and not quantity):
        return DATE
    return None


def _is_count(words: list[str]) -> bool:
    """Whether a heading names a count, as "No. of pallets", "# parcels" or "Count of Shipment ID" do."""
    return len(words) > 1 and words[0] in ("no", "nr", "num", "number", "n", "count")


def _without_brackets(title: str) -> str:
    """A heading without what stands in brackets, unless they hold all of it, as in SQL's [From]."""
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", title).strip() or title
