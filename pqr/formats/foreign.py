"""Files of known types that pqr does not read. Their insides would pass for records or text."""

import re
from collections.abc import Collection

_OFFICE = "convert it with `soffice --headless --convert-to {}`"
_TEXT, _SHEET, _SLIDES = map(_OFFICE.format, ("txt", "csv", "html"))
_REFERENCES = "convert it with `pandoc --from {} --to csljson`"
_BY_START = {
    rb"%PDF-\d": "a PDF file; convert it with `pdftotext`",
    rb"\xd0\xcf\x11\xe0\xa1\xb1": f"an old Word, Excel or other Office file; {_TEXT} or csv",
    rb"\{\\rtf": f"an RTF file; {_TEXT}",
    rb"<\?xml[^>]*>\s*(<office:document|<\?mso-application)": f"an Office file; {_TEXT} or csv",
    rb"(?s)(?:[^\n]*\n){0,8}?TY {1,2}- \w+\s*\n[A-Z]\w {1,2}-": (
        f"RIS references; {_REFERENCES.format('ris')}"
    ),
    rb"(?i)(?:(?:[ \t]*(?:%|@comment|this file was|encoding:)[^\n]*|[ \t\r]*)\n){0,99}[ \t]*"
    rb"@(?:(?:string|preamble)\s*[{(]|[a-z]{3,20}\s*[{(]\s*[^\s,]*\s*,\s*\w+\s*=)": (
        f"BibTeX references; {_REFERENCES.format('bibtex')}"
    ),
}
_BY_ENTRY = {
    "word/": f"a Word file; {_TEXT}",
    "xl/": f"an Excel spreadsheet; {_SHEET}",
    "ppt/": f"a PowerPoint file; {_SLIDES}",
    "META-INF/container.xml": "an EPUB book; convert it with `pandoc --to plain`",
    "content.xml": f"an OpenDocument text, spreadsheet or presentation; {_TEXT} or csv",
    "[Content_Types].xml": f"an Office file; {_TEXT}",
}


def by_start(head: bytes) -> str | None:
    """What a file that starts so is, and how to convert it; None if it is nothing foreign."""
    start = head[:8192].lstrip()
    return next((what for pattern, what in _BY_START.items() if re.match(pattern, start)), None)


def by_entries(names: Collection[str]) -> str | None:
    """The same for a zip file."""
    if "[Content_Types].xml" not in names and "mimetype" not in names:
        return None
    found = (what for part, what in _BY_ENTRY.items() for name in names if name.startswith(part))
    return next(found, None)
