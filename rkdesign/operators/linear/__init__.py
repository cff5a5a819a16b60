"""The linear discretisations of Tadmor (2002) and of Sun and Shu (2017)."""
