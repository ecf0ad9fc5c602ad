"""The headers of the product table, the wholesaler table, the stock, the open orders and a mapping table."""

from forecasting.ingest.vocabulary.column_names import CODE, DATE, GOODS, KNOWN_COVARIATES, NAME, PACKS, SELLER, UNITS
from forecasting.ingest.vocabulary.spelling import any_of, pairs_of

PRODUCT_TABLE = {
    "name": any_of(NAME) | pairs_of(GOODS, NAME),
    "atc": any_of("atc atc5") | pairs_of("atc", f"{CODE} group groupe grupo gruppe class classe"),
    "price": KNOWN_COVARIATES["price"],
    "lead_time": any_of("leadtime délai délailivraison plazo plazoentrega lieferzeit"),
    "shelf_life": any_of("shelflife duréevie conservation duréeconservation vidaútil haltbarkeit"),
    "stock": any_of("stock onhand stockonhand inventory existencias bestand lagerbestand"),
    "replaces": any_of("replaces predecessor remplace sustituye reemplaza ersetzt vorgänger"),
    "end_date": any_of("enddate end withdrawn datefin fechafin enddatum"),
    "service_level": any_of("servicelevel tauxservice niveauservice nivelservicio servicegrad"),
    "generic_entry": any_of("genericentry genericentrydate lossofexclusivity entréegénérique generikaeintritt"),
    "launch_date": any_of("launchdate launch datelancement fechalanzamiento markteinführung"),
    "like": any_of("like referenceproducts analogues"),
    "peak_quantity": any_of("peakquantity"),
    "min_order": any_of("minorder minimumorder moq minimumcommande pedidomínimo mindestbestellmenge")
    | pairs_of("minorder minimumorder", UNITS),
    "order_multiple": any_of("ordermultiple multiplecommande múltiplopedido bestellvielfaches"),
    "order_interval": any_of("orderinterval reorderinterval reviewperiod intervallecommande bestellintervall"),
    "lead_time_spread": any_of("leadtimespread leadtimedeviation leadtimesd"),
    "holding_cost": any_of("holdingcost coûtstockage costealmacenamiento lagerkosten"),
    "shortage_cost": any_of("shortagecost stockoutcost coûtrupture costerotura fehlmengenkosten"),
}
EXPIRY = "expiry expiration expires exp bestbefore useby bbd sled péremption dlu dluo caducidad vencimiento verfall"
EXPIRY += " verfalls verfallsdatum mhd scadenza validade"
BATCH = "batch lot lote lotto charge chargen"
DUE = "due delivery arrival expected eta receipt expecteddelivery expectedarrival livraison échéance entrega liefer"
ORDER = "order po purchaseorder commande pedido bestellung bestell"
ANY_UNITS = any_of(UNITS, PACKS, "anzahl stück")
# Of each role, the headers by rank. What is still open or free to sell comes before what was ordered or is there.
LOT_TABLE = {
    "expiry": [any_of(EXPIRY) | pairs_of(EXPIRY, f"{DATE} month on")],
    "status": [any_of("status statut estado") | pairs_of("status", f"{ORDER} {BATCH} stock")],
}
STOCK_TABLE = LOT_TABLE | {
    "quantity": [
        any_of("quantity"),
        PRODUCT_TABLE["stock"] | any_of("soh") | pairs_of("stock onhand instock closing", f"{UNITS} stock balance"),
        ANY_UNITS | any_of("available unrestricted balance") | pairs_of("available", f"{UNITS} stock"),
    ],
    "batch": [any_of(BATCH) | pairs_of(BATCH, CODE)],
    "counted": [any_of("period month week asof") | pairs_of("stock count snapshot", DATE)],
    "dated": [any_of(DATE)],  # of the count, or of each batch's receipt
}
OPEN_QUANTITY = any_of("outstanding remaining onorder") | pairs_of("open outstanding remaining", UNITS)
ORDERS_TABLE = LOT_TABLE | {
    "quantity": [OPEN_QUANTITY, ANY_UNITS, any_of("ordered") | pairs_of(f"{ORDER} ordered", UNITS)],
    "received": [any_of("received delivered") | pairs_of("received delivered", UNITS)],
    "due": [any_of("due") | pairs_of("due", f"{DATE} on month"), any_of(DUE, "liefertermin") | pairs_of(DUE, DATE)],
    "order": [any_of(ORDER) | pairs_of(ORDER, CODE)],
}
SUPPLIER = any_of("supplier vendor fournisseur proveedor lieferant")
# Words in the status of stock that cannot be sold, and of an order that will not come.
UNSELLABLE = any_of(
    "blocked block quarantine quarantined hold held inspection recall recalled expired damaged rejected",
    "bloqué quarantaine bloqueado cuarentena gesperrt sperrbestand",
)
CLOSED = any_of(
    "cancelled canceled closed received delivered complete completed rejected draft",
    "annulé annulée reçu reçue cancelado recibido storniert geliefert",
)
UNLESS = any_of("no not non nicht nein false part partly partial partially partiel partiellement parcial teilweise")
WHOLESALER_TABLE = {
    "end_date": PRODUCT_TABLE["end_date"],
    "merged_into": any_of("mergedinto takenoverby acquiredby fusionnéavec absorbidopor übernommenvon"),
}
MAPPING_TABLE = {
    "wholesaler": any_of(SELLER),
    "code": any_of("code código sku from") | pairs_of(f"{SELLER} their supplier source item article artikel", CODE),
    "product": any_of("product produit producto produkt to ourproduct ourcode"),
    "factor": any_of("factor facteur faktor multiplier units packsize unitsperpack conditionnement packungsgröße"),
}
