"""The headers of a sales table, and the role that each suggests for its column."""

from __future__ import annotations

import re
from functools import lru_cache

from forecasting.ingest.vocabulary.spelling import HEADER_LENGTH, HEADERS_CACHED, any_of, header_key, pairs_of, words

GOODS = (
    "product item article material drug produit médicament producto artículo medicamento produkt artikel 产品 商品 药品"
)
GOODS += " المنتج الصنف الدواء prodotto articolo produto artigo ürün towar товар produk barang vare"
MEDICINES = "drug médicament medicamento medicine medication arzneimittel präparat 品名 farmaco geneesmiddel ilaç lek"
MEDICINES += " препарат obat läkemedel lægemiddel"
SUBSTANCES = "chemical substance molecule molécule ingredient generic inn dci wirkstoff brand particulars commodity"
SUBSTANCES += " preparation principioactivo principioativo principioattivo"
CODE = "code id no nr num number n ref reference key código cod número nummer 编码 代码 编号 رمز كود رقم"
CODE += " nbr cd codice kod kodu kode код"
NAME = "name description desc nom libellé désignation nombre descripción bezeichnung 名称 اسم"
NAME += " descr nome descrizione descrição naam omschrijving adı nazwa наименование nama navn"
SELLER = "wholesaler distributor grossiste répartiteur distributeur mayorista distribuidor distribuidora großhändler"
SELLER += " grosshaendler großhandel 批发商 经销商 الموزع"
PLACE = "supplier vendor fournisseur proveedor lieferant hospital hôpital krankenhaus"
PLACE += " channel canal kanal depot 供应商 المورد"
SHOP = "store shop pharmacy magasin pharmacie tienda farmacia filiale apotheke"
DOCUMENT = "invoice facture factura rechnung rechnungs beleg document doc billing transaction order commande pedido"
DOCUMENT += " auftrag auftrags albarán lieferschein receipt ticket 发票 الفاتورة bill voucher"
DATE = "date datum fecha 日期 التاريخ تاريخ data dato tarih дата tanggal 日付 时间"
UNITS = "quantity quantities qty qte qté quantité quantités cantidad cantidades menge units unités unidades 数量 الكمية"
UNITS += " quantità quantidade qtd qtde aantal antal adet miktar ilość количество jumlah"
PACKS = "packs boxes boîtes cajas envases packungen ddd doses scripts prescriptions volume confezioni caixas"
SALES = "sales ventes ventas verkauf verkäufe المبيعات"
CONSUMPTION = "consumption consommation consumo verbrauch"
SOLD = "sold sale sales net invoiced vendue vendues vendus facturée vente vendida vendidas venta"
SOLD += " verkaufte verkaufs absatz 销售"
MONTH = "month mois mes monat mm mon 月 月份 الشهر mese maand måned månad ay miesiąc месяц bulan"
WEEK = "week wk semaine semana woche kw kalenderwoche isoweek 周 settimana uge vecka hafta неделя"
QUARTER = "quarter qtr trimestre quartal kwartaal 季度"
YEAR = "year yr yyyy année an año anio jahr 年 年份 السنة anno jaar år yıl rok год tahun"
FISCAL = "fiscal financial fy fyear exercice ejercicio geschäftsjahr wirtschaftsjahr gj boekjaar 年度"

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
        pairs_of(GOODS, CODE) | any_of("sku artnr stockcode") | pairs_of("sku", CODE),
        *(
            any_of(code) | pairs_of(code, CODE)
            for code in ("cip13", "cip cip7 pzn ndc cn nacional bnf aic din", "gtin ean ean13 upc")
        ),
        any_of(GOODS, "products items produits productos") - any_of("drug médicament medicamento"),
        any_of("code código codigo ref référence referencia series"),
        *(any_of(atc) for atc in ("atc atccode codeatc atc5", "atc4", "atc3", "atc2", "atc1")),
        pairs_of(f"{GOODS} {MEDICINES}", NAME) | any_of(MEDICINES),
        any_of(NAME),
        any_of(SUBSTANCES) | pairs_of(SUBSTANCES, NAME),
        any_of(SHOP) | pairs_of(SHOP, CODE),
    ],
    "quantity": [
        any_of("quantity"),
        pairs_of(UNITS, SOLD),
        any_of(UNITS, "y cant anzahl stück stückzahl stk absatz 销量"),
        any_of(PACKS, "demand demanda"),
        any_of(SALES, CONSUMPTION),
        any_of("value amount"),
    ],
    "wholesaler": [
        any_of("wholesaler"),
        any_of(SELLER) | pairs_of(SELLER, NAME),
        pairs_of(SELLER, CODE),
        any_of(PLACE) | pairs_of(PLACE, NAME),
        any_of(SHOP) | pairs_of(f"{PLACE} {SHOP}", CODE),
    ],
    "year": [any_of(YEAR) | pairs_of(YEAR, "calendar")],
    "quarter": [any_of(QUARTER) | pairs_of(QUARTER, CODE)],
    "month": [any_of(MONTH) | pairs_of(MONTH, f"{CODE} {NAME}")],
    "week": [any_of(WEEK) | pairs_of(WEEK, CODE)],
    "day": [any_of("day dd jour día tag 日 اليوم")],
    "invoice": [any_of(DOCUMENT) | pairs_of(DOCUMENT, CODE)],
}
ALL_KEYS = frozenset().union(*(keys for ranks in ROLES.values() for keys in ranks))
MAIN_ROLES = ("period", "wholesaler", "product", "quantity")
# The rank from which a header is doubtful. A hospital or a supplier may as well be the sender's customer or source,
# and "sales" or "value" may be money.
DOUBTFUL_FROM = {"wholesaler": 3, "quantity": 4}


KNOWN_COVARIATES = {
    "open": any_of("open isopen ouvert abierto geöffnet"),
    "promotion": any_of("promotion promo onpromotion promoción aktion"),
    "holiday": any_of("holiday isholiday publicholiday stateholiday férié jourférié festivo feiertag"),
    "school_holiday": any_of("schoolholiday schoolholidays vacancesscolaires vacacionesescolares schulferien"),
    "price": any_of("price unitprice prix prixunitaire precio preciounitario preis einzelpreis stückpreis 单价"),
    "days_out_of_stock": any_of("fehltage"),
}
# Days out of stock have many names, such as "stock_stockout_days" and "Nb jours de rupture": a word from each of these.
DAYS = re.compile("days|jours|dias|tage|giorni")
OUT_OF_STOCK = re.compile(
    "stockout|outstock|outofstock|oos(?:days|$)|rupture|sinstock|desabast|semestoque|nichtlieferbar"
)
CALENDAR = any_of(
    "hour hours heure hora stunde minute weekday weekdayname dayname dayweek dow wochentag joursemaine díasemana "
    "quarter trimestre quartal dayyear weekyear workingdays"
)
ROW_NUMBER = any_of("index unnamed0 row line no nr n id indexlevel0") | {""}
CUSTOMER = any_of("customer client cliente kunde kundennummer 客户")
RETURNS = any_of("returns returned return retours retour devoluciones retouren")
BRACKETED_END = r"[(\[].*"  # as in "Quantity (packs)"


def exact_rank(header: str, role: str) -> int | None:
    """0 for the surest header of a role, and None for one that is not among the role's."""
    return _exact_ranks(header).get(role)


@lru_cache(maxsize=HEADERS_CACHED)
def _exact_ranks(header: str) -> dict[str, int]:
    spellings = {header_key(header), header_key(re.sub(BRACKETED_END, "", header[:HEADER_LENGTH]))}
    if spellings.isdisjoint(ALL_KEYS):
        return {}
    return {
        role: found[0]
        for role, ranks in ROLES.items()
        if (found := [index for index, keys in enumerate(ranks) if not keys.isdisjoint(spellings)])
    }


@lru_cache(maxsize=HEADERS_CACHED)
def covariate_name(header: str) -> str:
    """The one name of a covariate, alike in the sales and in a file of the future."""
    key = header_key(re.sub(BRACKETED_END, "", header))
    if DAYS.search(key) and OUT_OF_STOCK.search(key):
        return "days_out_of_stock"
    return next((name for name, keys in KNOWN_COVARIATES.items() if key in keys), "_".join(words(header)))
