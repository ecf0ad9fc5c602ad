"""The levels and main groups of the WHO's Anatomical Therapeutic Chemical classification."""

ATC_LENGTHS = (1, 3, 4, 5, 7)  # of a code at each level
MAIN_GROUPS = {
    "A": "Digestion and metabolism",
    "B": "Blood",
    "C": "Cardiovascular system",
    "D": "Skin",
    "G": "Genito-urinary, sex hormones",
    "H": "Other hormones",
    "J": "Anti-infectives",
    "L": "Cancer and immune system",
    "M": "Muscles and skeleton",
    "N": "Nervous system",
    "P": "Antiparasitics",
    "R": "Respiratory system",
    "S": "Sensory organs",
    "V": "Various",
}
