"""The words that a subject sees and hears, as gettext catalogues."""
