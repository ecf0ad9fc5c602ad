"""The headers of the product table, the wholesaler table and a mapping table."""

from forecasting.ingest.vocabulary.column_names import CODE, GOODS, KNOWN_COVARIATES, NAME, SELLER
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
}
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
