"""The words within a longer header or label, and what each says of it."""

from __future__ import annotations

import re
from functools import lru_cache

from forecasting.ingest.vocabulary import column_names as names
from forecasting.ingest.vocabulary.spelling import HEADERS_CACHED, any_of, words

# Of quantities
UNITS = any_of(
    names.UNITS,
    names.PACKS,
    "pieces pcs stück anzahl boîte tablets bottles cases vials litres liters kg uds förpackningar pakninger "
    "verpakkingen embalagens",
)
SOLD = any_of(
    "sold dispensed issue issued issues distributed shipped delivered invoiced billed consumed administered supplied "
    "reimbursed used usage outward outwards offtake actual actuals vendu vendue vendues vendus livrée livrées "
    "délivrée délivrées dispensées remboursées facturée sortie sorties vendida vendidas vendido vendidos dispensadas "
    "salida salidas saída saídas verkauft verkaufte abgabe abgang geliefert venduta vendute venduti verkocht terjual "
    "satılan продано geleverd warenausgang"
)
BULK = any_of("kg litres liters")  # as often the weight of what was sold as its unit
NEGATIONS = any_of("not non nicht")
ACTUAL = any_of("actual actuals")  # only as against a plan: a stock or an amount may be actual too
CHARGED = any_of("invoiced billed reimbursed facturée remboursées")  # said of money as well as of goods
SALES = any_of(
    names.SALES,
    names.CONSUMPTION,
    "demand sale vente venta vendas vendite verkaufs verkoop satış sprzedaż продажи penjualan 销售",
)
COUNTS = any_of("items products count counts cnt claims fills dispensings transactions")
ORDERED = any_of(
    "ordered order orders requested commandée commandées pedida pedidas bestellt bestellte bestell besteld"
)
AMOUNT = any_of("value amount val valeur valor wert valore")
MONEY = any_of(
    "price cost costs revenue turnover spend spending expenditure profit margin tax vat gst discount fee fees payment "
    "amt nic mrp cogs income money dollars euros eur usd gbp chf dkk sek nok pln inr lc prix coût montant chiffre ca "
    "ht ttc tva remise marge precio coste costo importe monto ingresos iva preis kosten umsatz betrag erlös rabatt "
    "mwst prezzo importo fatturato preço custo receita prijs omzet bedrag tutar fiyat cena wartość цена сумма "
    "стоимость выручка harga 金额 单价 价格 销售额"
)
STOCK = any_of(
    "stock stocks inventory hand onhand soh balance bal opening closing initial beginning ending remaining available "
    "cumulative cum running ytd mat solde inventaire existencias saldo inventario bestand lager lagerbestand giacenza "
    "estoque voorraad stok остаток 库存 qoh cumul cumulé cumulée cumulées acumulado acumuladas kumuliert rolling"
)
NOT_SOLD = any_of(
    "received receipt receipts purchased purchase purchases inward inwards produced adjustment adjustments adjusted "
    "transfer transfers loss losses lost expired damaged wasted cancelled reorder backorder backordered free bonus "
    "forecast forecasted predicted budget plan planned target goal ly py previous prior last lag reçue reçues entrée "
    "entrées entrada achats achetée gratuite prévision objectif recibida entradas compras previsión presupuesto "
    "zugang eingang einkauf prognose vorjahr приход 采购 入库 wareneingang unsold fcst"
)
RETURNS = names.RETURNS | any_of("retournée devuelta devolución retoure 退货")
RATIOS = any_of(
    "per par por pro size strength rate ratio share percent pct growth change average avg mean min max minimum "
    "maximum rank score rating age weight temperature temp rain rainfall precipitation humidity weather population "
    "latitude longitude days"
)
CODES = any_of(names.CODE, "barcode zip postcode phone flag is has")
COUNTING = any_of("no nr num number n nb nombre número")  # as in "Number of packs", which is no code
# Of dates
DATE = any_of(names.DATE, "dt timestamp datetime time period période periodo")
NOT_SALE_DATE = any_of(
    "expiry expiration expire expires exp péremption caducidad verfall verfalls validade scadenza due échéance "
    "vencimiento birth dob naissance nacimiento geburts export exported extract extracted extraction print printed "
    "run load loaded refresh refreshed updated update modified generated snapshot launch launched approval since last "
    "first mfg mfd manufacture manufactured manufacturing production fabrication fabricación herstell herstellungs "
    "registration signup before use until valid bbd mhd 有效期 生产"
)
SALE_EVENT = SOLD - ACTUAL | SALES | any_of("fill filled dispense dispensing supply délivrance dispensación")
FISCAL = any_of(names.FISCAL)
YEAR, MONTH, WEEK, QUARTER = (any_of(part) for part in (names.YEAR, names.MONTH, names.WEEK, names.QUARTER))
START = any_of("start starting starts beginning begin commencing wc from début inicio beginn anfang")
END = any_of("end ending ends ended we fin ende")
# Of names
GOODS = any_of(names.GOODS, names.MEDICINES, names.SUBSTANCES, "sku prod bnf ndc barcode")
NAME = any_of(names.NAME)
GROUP = any_of("category type group class family line section chapter form status unit catégorie famille grupo gruppe")
PLACE = any_of(
    names.PLACE,
    names.SHOP,
    names.SELLER,
    "site facility clinic centre center branch outlet location warehouse organisation organization practice region "
    "district state province county country city territory area market établissement agence sucursal centro standort",
)
PEOPLE = names.CUSTOMER | any_of(
    "customers clients patients visitors footfall patient doctor "
    "prescriber physician cashier user rep employee person manufacturer"
)
DOCUMENTS = any_of(names.DOCUMENT, "batch lot charge")
MEASURE = any_of(
    "measure measures metric metrics indicator variable kpi fact scenario mesure indicateur medida kennzahl "
    "figure version"
)

JOINTS = frozenset({"id", "no", "nr", "of", "s"})  # the only pieces of a compound with under three letters
LONGEST_COMPOUND = 40
KNOWN = frozenset().union(
    *(UNITS, SOLD, SALES, COUNTS, ORDERED, AMOUNT, MONEY, STOCK, NOT_SOLD, RETURNS, RATIOS, CODES, DATE, NOT_SALE_DATE),
    *(FISCAL, YEAR, MONTH, WEEK, QUARTER, START, END, GOODS, NAME, GROUP, PLACE, PEOPLE, DOCUMENTS, MEASURE),
    any_of(
        "total sum somme summe suma net gross gesamt weekend weekday holiday daily weekly monthly goods report in out"
    ),
)
BEGINNINGS = frozenset(word[:2] for word in KNOWN | JOINTS)


@lru_cache(maxsize=HEADERS_CACHED)
def terms(text: str) -> frozenset[str]:
    """Its words. A compound of known ones, such as "Verkaufsmenge" or "QTYSOLD", gives those; "stockings" does not."""
    apart = (
        part
        for word in words(text)
        for part in ([word] if word in KNOWN or word.isalpha() else re.findall(r"\d+|\D+", word))
    )
    return frozenset(piece for word in apart for piece in _pieces(word) or (word,))


@lru_cache(maxsize=HEADERS_CACHED)
def _pieces(word: str) -> tuple[str, ...]:
    if word in KNOWN or word in JOINTS:
        return (word,)
    if len(word) <= LONGEST_COMPOUND and (word[:2] in BEGINNINGS or word[0] in JOINTS):
        for cut in range(len(word) - 1, 0, -1):
            head = word[:cut]
            is_piece = head in JOINTS or (head in KNOWN and (cut >= 3 or not head.isascii()))
            if is_piece and (rest := _pieces(word[cut:])):
                return head, *rest
    return ()
