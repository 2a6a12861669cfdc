"""The knee: two IMUs and an optional heel force sensor."""
