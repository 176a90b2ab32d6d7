"""Step 2: from tables to a `Mapping`, which says what each part of them is. All guessing happens here."""
