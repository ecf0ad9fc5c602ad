"""The words by which columns and totals are known: English, French, Spanish, German, some Chinese and Arabic."""
