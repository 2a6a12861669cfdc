"""The knee's two IMUs and its heel sensor, as one sensor. Only a knee board has these modules."""
