"""Activities from the spectra of up to six accelerometers. See docs/knee-activity.md.

After Terán-Pineda, Thurnhofer-Hemsi and Domínguez, Mathematics 11(6):1538, 2023, and Int. J. Neural
Systems, 2023.
"""

from pisada.spectral._study import Study, Table, study

__all__ = ["Study", "Table", "study"]
