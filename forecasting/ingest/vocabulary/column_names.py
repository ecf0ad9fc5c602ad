"""The headers of a sales table, and the role that each suggests for its column."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

from forecasting.ingest.vocabulary.spelling import HEADER_LENGTH, any_of, header_key, pairs_of, words

GOODS = (
    "product item article material drug produit médicament producto artículo medicamento produkt artikel 产品 商品 药品"
)
GOODS += " المنتج الصنف الدواء"
CODE = "code id no nr num number n ref reference key código cod número nummer 编码 代码 编号 رمز كود رقم"
NAME = "name description desc nom libellé désignation nombre descripción bezeichnung 名称 اسم"
SELLER = "wholesaler distributor grossiste répartiteur distributeur mayorista distribuidor distribuidora großhändler"
SELLER += " grosshaendler großhandel 批发商 经销商 الموزع"
PLACE = "supplier vendor fournisseur proveedor lieferant hospital hôpital krankenhaus"
PLACE += " channel canal kanal depot 供应商 المورد"
SHOP = "store shop pharmacy magasin pharmacie tienda farmacia filiale apotheke"
DOCUMENT = "invoice facture factura rechnung rechnungs beleg document doc billing transaction order commande pedido"
DOCUMENT += " auftrag auftrags albarán lieferschein receipt ticket 发票 الفاتورة"
DATE = "date datum fecha 日期 التاريخ تاريخ"
UNITS = "quantity quantities qty qte qté quantité quantités cantidad cantidades menge units unités unidades 数量 الكمية"
SOLD = "sold sale sales net invoiced vendue vendues vendus facturée vente vendida vendidas venta"
SOLD += " verkaufte verkaufs absatz 销售"
MONTH = "month mois mes monat mm mon 月 月份 الشهر"
WEEK = "week wk semaine semana woche kw kalenderwoche isoweek 周"

# For each role, its headers by rank: from the surest to the least sure. Our own names always come first.
ROLES: dict[str, list[frozenset[str]]] = {
    "period": [
        any_of("period ds"),
        pairs_of("invoice facture facturation factura rechnungs billing sale sales vente venta verkaufs 销售", DATE),
        any_of(DATE, "timestamp datetime"),
        any_of("période periodo zeitraum 期间 الفترة yearmonth yyyymm monthyear annéemois jahrmonat 年月 time"),
        pairs_of(f"{DOCUMENT} delivery livraison entrega liefer shipping ship posting buchungs", DATE),
        any_of("day jour día tag"),
        any_of(WEEK) | pairs_of(WEEK, "start starting end ending commencing year"),
        any_of(MONTH) | pairs_of(MONTH, "start end sales reporting") | pairs_of("period", "start end sales reporting"),
    ],
    "product": [
        any_of("product unique_id"),
        pairs_of(GOODS, CODE) | any_of("sku artnr") | pairs_of("sku", CODE),
        *(
            any_of(code) | pairs_of(code, CODE)
            for code in ("cip13", "cip cip7 pzn ndc cn nacional", "gtin ean ean13 upc")
        ),
        any_of(GOODS, "products items produits productos") - any_of("drug médicament medicamento"),
        any_of("code código codigo ref référence referencia series"),
        *(any_of(atc) for atc in ("atc atccode codeatc atc5", "atc4", "atc3", "atc2", "atc1")),
        pairs_of(GOODS, NAME) | any_of("drug médicament medicamento medicine medication arzneimittel präparat 品名"),
        any_of(NAME),
        any_of(SHOP) | pairs_of(SHOP, CODE),
    ],
    "quantity": [
        any_of("quantity"),
        pairs_of(UNITS, SOLD),
        any_of(UNITS, "y cant anzahl stück stückzahl stk absatz 销量"),
        any_of("packs boxes boîtes cajas envases packungen ddd doses scripts prescriptions volume demand demanda"),
        any_of("sales sold ventes ventas verkauf verkäufe المبيعات consumption consommation consumo verbrauch"),
        any_of("value amount"),
    ],
    "wholesaler": [
        any_of("wholesaler"),
        any_of(SELLER) | pairs_of(SELLER, NAME),
        pairs_of(SELLER, CODE),
        any_of(PLACE) | pairs_of(PLACE, NAME),
        any_of(SHOP) | pairs_of(f"{PLACE} {SHOP}", CODE),
    ],
    "year": [any_of("year yr yyyy année an año anio jahr 年 年份 السنة")],
    "month": [any_of(MONTH) | pairs_of(MONTH, f"{CODE} {NAME}")],
    "week": [any_of(WEEK) | pairs_of(WEEK, CODE)],
    "day": [any_of("day dd jour día tag 日 اليوم")],
    "invoice": [any_of(DOCUMENT) | pairs_of(DOCUMENT, CODE)],
}
MAIN_ROLES = ("period", "wholesaler", "product", "quantity")
# The rank from which a header is doubtful. A hospital or a supplier may as well be the sender's customer or source,
# and "sales" or "value" may be money.
DOUBTFUL_FROM = {"wholesaler": 3, "quantity": 4}


@dataclass(frozen=True)
class Keywords:
    """A longer header, such as "Qty shipped", has `rank` if it holds a wanted word and no barred one."""

    wanted: frozenset[str]
    barred: frozenset[str]
    rank: int


KEYWORDS = {
    "quantity": Keywords(
        wanted=any_of(UNITS),
        barred=any_of(
            "stock hand inventory bestand return returned returns retour retournée devuelta free gratuite bonus "
            "ordered commandée pedida bestellte backorder price prix precio preis per par por pro size forecast "
            "budget ly py previous prior ytd min max"
        ),
        rank=DOUBTFUL_FROM["quantity"] - 1,
    ),
    "period": Keywords(
        wanted=any_of(DATE),
        barred=any_of(
            "expiry expiration exp péremption caducidad verfall due échéance vencimiento birth export print launch end"
        ),
        rank=len(ROLES["period"]),
    ),
}
KNOWN_COVARIATES = {
    "open": any_of("open isopen ouvert abierto geöffnet"),
    "promotion": any_of("promotion promo onpromotion promoción aktion"),
    "holiday": any_of("holiday isholiday publicholiday stateholiday férié jourférié festivo feiertag"),
    "school_holiday": any_of("schoolholiday schoolholidays vacancesscolaires vacacionesescolares schulferien"),
    "price": any_of("price unitprice prix prixunitaire precio preciounitario preis einzelpreis stückpreis 单价"),
    "days_out_of_stock": any_of("daysoutstock stockoutdays outstockdays oosdays joursrupture díassinstock fehltage"),
}
CALENDAR = any_of(
    "hour hours heure hora stunde minute weekday weekdayname dayname dayweek dow wochentag joursemaine díasemana "
    "quarter trimestre quartal dayyear weekyear workingdays"
)
ROW_NUMBER = any_of("index unnamed0 row line no nr n id indexlevel0") | {""}
CUSTOMER = any_of("customer client cliente kunde kundennummer 客户")
RETURNS = any_of("returns returned return retours retour devoluciones retouren")
BRACKETED_END = r"[(\[].*"  # as in "Quantity (packs)"


@lru_cache(maxsize=4096)
def rank(header: str, role: str) -> int | None:
    """0 for the surest header of a role, and None for one that is not the role's."""
    bare = re.sub(BRACKETED_END, "", header[:HEADER_LENGTH])
    keywords = KEYWORDS.get(role)
    barred = keywords is not None and not keywords.barred.isdisjoint(words(header))
    if barred and bare != header:  # "Quantity (returned)"
        return None
    spellings = (header_key(header), header_key(bare))
    for index, keys in enumerate(ROLES[role]):
        if not keys.isdisjoint(spellings):
            return index
    if keywords and not barred and not keywords.wanted.isdisjoint(words(header)):
        return keywords.rank
    return None


def suggests(header: str, role: str) -> bool:
    return rank(header, role) is not None


def is_doubtful(header: str, role: str) -> bool:
    """Whether a header suggests a role, but may well mean something else."""
    found = rank(header, role)
    return found is not None and role in DOUBTFUL_FROM and found >= DOUBTFUL_FROM[role]


def is_header(text: str) -> bool:
    return any(map(str.isalpha, text)) and any(suggests(text, role) for role in ROLES)


def is_calendar(header: str) -> bool:
    """Whether a column holds a date or something derived from one, such as the weekday."""
    return header_key(header) in CALENDAR or any(suggests(header, role) for role in ("period", "year", "month"))


def covariate_name(header: str) -> str:
    """The one name of a covariate, alike in the sales and in a file of the future."""
    key = header_key(re.sub(BRACKETED_END, "", header))
    return next((name for name, keys in KNOWN_COVARIATES.items() if key in keys), "_".join(words(header)))
