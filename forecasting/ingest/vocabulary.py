"""The words by which columns and total rows are known: English, French, Spanish, German, some Chinese and Arabic."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from itertools import product

FILLERS = {"de", "du", "des", "d", "del", "la", "le", "l", "of", "the", "der"}


def fold(text: str) -> str:
    """Without case, accents or invisible characters."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(char for char in letters if unicodedata.category(char) not in ("Mn", "Cf"))


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    spaced = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", header[:200])
    return tuple(re.findall(r"[^\W_]+", fold(spaced)))


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    return "".join(word for word in words(header) if word not in FILLERS)


def _any(*lines: str) -> frozenset[str]:
    return frozenset(header_key(word) for line in lines for word in line.split())


def _pairs(first: str, second: str) -> frozenset[str]:
    """As in "product code", "code produit" and "Artikelnummer"."""
    return frozenset(key for a, b in product(_any(first), _any(second)) for key in (a + b, b + a))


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
MONTH, WEEK = "month mois mes monat mm mon 月 月份 الشهر", "week wk semaine semana woche kw kalenderwoche isoweek 周"

# For each role, its headers from the surest to the least sure. Our own names always come first.
ROLES: dict[str, list[frozenset[str]]] = {
    "period": [
        _any("period ds"),
        _pairs("invoice facture facturation factura rechnungs billing sale sales vente venta verkaufs 销售", DATE),
        _any(DATE, "timestamp datetime"),
        _any("période periodo zeitraum 期间 الفترة yearmonth yyyymm monthyear annéemois jahrmonat 年月 time"),
        _pairs(f"{DOCUMENT} delivery livraison entrega liefer shipping ship posting buchungs", DATE),
        _any("day jour día tag"),
        _any(WEEK) | _pairs(WEEK, "start starting end ending commencing year"),
        _any(MONTH) | _pairs(MONTH, "start end sales reporting") | _pairs("period", "start end sales reporting"),
    ],
    "product": [
        _any("product unique_id"),
        _pairs(GOODS, CODE) | _any("sku artnr") | _pairs("sku", CODE),
        *(_any(code) | _pairs(code, CODE) for code in ("cip13", "cip cip7 pzn ndc cn nacional", "gtin ean ean13 upc")),
        _any(GOODS, "products items produits productos") - _any("drug médicament medicamento"),
        _any("code código codigo ref référence referencia series"),
        *(_any(atc) for atc in ("atc atccode codeatc atc5", "atc4", "atc3", "atc2", "atc1")),
        _pairs(GOODS, NAME) | _any("drug médicament medicamento medicine medication arzneimittel präparat 品名"),
        _any(NAME),
        _any(SHOP) | _pairs(SHOP, CODE),
    ],
    "quantity": [
        _any("quantity"),
        _pairs(UNITS, SOLD),
        _any(UNITS, "y cant anzahl stück stückzahl stk absatz 销量"),
        _any("packs boxes boîtes cajas envases packungen ddd doses scripts prescriptions volume demand demanda"),
        _any("sales sold ventes ventas verkauf verkäufe المبيعات consumption consommation consumo verbrauch"),
        _any("value amount"),
    ],
    "wholesaler": [
        _any("wholesaler"),
        _any(SELLER) | _pairs(SELLER, NAME),
        _pairs(SELLER, CODE),
        _any(PLACE) | _pairs(PLACE, NAME),
        _any(SHOP) | _pairs(f"{PLACE} {SHOP}", CODE),
    ],
    "year": [_any("year yr yyyy année an año anio jahr 年 年份 السنة")],
    "month": [_any(MONTH) | _pairs(MONTH, f"{CODE} {NAME}")],
    "week": [_any(WEEK) | _pairs(WEEK, CODE)],
    "day": [_any("day dd jour día tag 日 اليوم")],
    "invoice": [_any(DOCUMENT) | _pairs(DOCUMENT, CODE)],
}
SURE_WHOLESALER = 3  # the ranks below it; a hospital or a supplier may as well be the sender's customer or source
SURE_QUANTITY = 4  # "sales" and "value" may be money

# A longer header, such as "Qty shipped", counts if it has a word of the first kind and none of the second.
HINTS = {
    "quantity": (
        _any(UNITS),
        _any(
            "stock hand inventory bestand return returned returns retour retournée devuelta free gratuite bonus "
            "ordered commandée pedida bestellte backorder price prix precio preis per par por pro size forecast "
            "budget ly py previous prior ytd min max"
        ),
    ),
    "period": (
        _any(DATE),
        _any(
            "expiry expiration exp péremption caducidad verfall due échéance vencimiento birth export print launch end"
        ),
    ),
}
KNOWN_AHEAD = {
    "open": _any("open isopen ouvert abierto geöffnet"),
    "promotion": _any("promotion promo onpromotion promoción aktion"),
    "holiday": _any("holiday isholiday publicholiday stateholiday férié jourférié festivo feiertag"),
    "school_holiday": _any("schoolholiday schoolholidays vacancesscolaires vacacionesescolares schulferien"),
    "price": _any("price unitprice prix prixunitaire precio preciounitario preis einzelpreis stückpreis 单价"),
    "days_out_of_stock": _any("daysoutstock stockoutdays outstockdays oosdays joursrupture díassinstock fehltage"),
}
CALENDAR = _any(
    "hour hours heure hora stunde minute weekday weekdayname dayname dayweek dow wochentag joursemaine díasemana "
    "quarter trimestre quartal dayyear weekyear workingdays"
)
ROW_NUMBER = _any("index unnamed0 row line no nr n id indexlevel0") | {""}
CUSTOMER = _any("customer client cliente kunde kundennummer 客户")
RETURNS = _any("returns returned return retours retour devoluciones retouren")
PRODUCT_TABLE = {
    "name": _any(NAME) | _pairs(GOODS, NAME),
    "atc": _any("atc atc5") | _pairs("atc", f"{CODE} group groupe grupo gruppe class classe"),
    "price": KNOWN_AHEAD["price"],
    "lead_time": _any("leadtime délai délailivraison plazo plazoentrega lieferzeit"),
    "shelf_life": _any("shelflife duréevie conservation duréeconservation vidaútil haltbarkeit"),
    "stock": _any("stock onhand stockonhand inventory existencias bestand lagerbestand"),
    "replaces": _any("replaces predecessor remplace sustituye reemplaza ersetzt vorgänger"),
    "end_date": _any("enddate end withdrawn datefin fechafin enddatum"),
    "service_level": _any("servicelevel tauxservice niveauservice nivelservicio servicegrad"),
}
MAPPING_TABLE = {
    "wholesaler": _any(SELLER),
    "code": _any("code código sku from") | _pairs(f"{SELLER} their supplier source item article artikel", CODE),
    "product": _any("product produit producto produkt to ourproduct ourcode"),
    "factor": _any("factor facteur faktor multiplier units packsize unitsperpack conditionnement packungsgröße"),
}

TOTAL_WORDS = _any(
    "total totals totale totales totaux subtotal subtotals sum summe zwischensumme gesamt gesamtsumme gesamtergebnis "
    "ergebnis insgesamt somme suma cumul ytd 合计 总计 小计 المجموع الإجمالي مجموع إجمالي"
)
TOTAL_COMPANY = _any("grand sub sous general gesamt overall all products sales page") | _any(UNITS) | FILLERS
EVERYTHING = _any("all tous todos alle allproducts allwholesalers")


@lru_cache(maxsize=4096)
def rank(header: str, role: str) -> int | None:
    """0 for the surest header of a role, and None for one that is not the role's."""
    bare = re.sub(r"[(\[].*", "", header[:200])  # "Quantity (packs)"
    ranks, spellings = ROLES[role], (header_key(header), header_key(bare))
    if role in HINTS and HINTS[role][1].intersection(words(header)) and bare != header:
        return None
    for index, keys in enumerate(ranks):
        if not keys.isdisjoint(spellings):
            return index
    if role in HINTS and HINTS[role][0].intersection(words(header)) and HINTS[role][1].isdisjoint(words(header)):
        return SURE_QUANTITY - 1 if role == "quantity" else len(ranks)
    return None


def is_header(text: str) -> bool:
    return any(map(str.isalpha, text)) and any(rank(text, role) is not None for role in ROLES)


def known_name(header: str) -> str:
    """The one name of a further numeric column, alike in the sales and in a file of the future."""
    key = header_key(re.sub(r"[(\[].*", "", header))
    return next((name for name, keys in KNOWN_AHEAD.items() if key in keys), "_".join(words(header)))


def is_total(text: str) -> bool:
    """As in "Total" and "Grand total:"."""
    found = set(words(text))
    return not found.isdisjoint(TOTAL_WORDS) and found <= TOTAL_WORDS | TOTAL_COMPANY


def may_be_total(text: str) -> bool:
    """As in "Total North", but also in the name of a toothpaste."""
    return not TOTAL_WORDS.isdisjoint(words(text)) or "".join(words(text)) in EVERYTHING
