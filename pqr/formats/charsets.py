"""Decoding a web page as a browser does (the WHATWG's encoding standard)."""

import codecs
import re

from pqr.formats.text import decode, wide_encoding

_CHARSET = re.compile(rb"""(?i)(?:charset|encoding)\s*=\s*["']?\s*([\w.:-]{2,30})""")
_DECLARATION = re.compile(rb"(?i)<(?:meta|\?xml)\b[^<>]*")
_CONTENT_TYPE = re.compile(rb"(?im)^content-type:.*")
# Labels that Python lacks, and charsets that browsers take for a larger one.
_LABELS = {
    "utf-8": "unicode-1-1-utf-8 unicode11utf8 unicode20utf8 x-unicode20utf8",
    "utf-16-le": "utf-16 unicode ucs-2 csunicode iso-10646-ucs-2 unicodefeff",
    "utf-16-be": "unicodefffe",
    "cp1252": "ascii iso8859-1 iso88591 x-cp1252 x-user-defined",
    "cp1254": "iso8859-9 iso88599",
    "cp874": "windows-874 dos-874 tis-620 iso8859-11 iso885911",
    "cp932": "shift_jis x-sjis windows-31j",
    "cp949": "euc_kr windows-949 cseuckr csksc56011987 iso-ir-149 ks_c_5601-1989 ksc_5601",
    "gb18030": "gb2312 gbk x-gbk csgb2312 gb_2312 gb_2312-80",
    "big5hkscs": "big5 cn-big5 x-x-big5",
    "euc_jp": "x-euc-jp cseucpkdfmtjapanese",
    "iso8859-6": "iso-8859-6-e iso-8859-6-i csiso88596e csiso88596i",
    "iso8859-7": "sun_eu_greek",
    "iso8859-8": "iso-8859-8-e iso-8859-8-i csiso88598e csiso88598i logical visual",
    "iso8859-15": "csisolatin9",
    "koi8-r": "koi koi8",
    "koi8-u": "koi8-ru",
    "mac-roman": "mac csmacintosh x-mac-roman",
    "mac-cyrillic": "x-mac-cyrillic x-mac-ukrainian",
}
_CODECS = {label: codec for codec, labels in _LABELS.items() for label in labels.split()}
_OF_THE_WEB = re.compile(r"utf-(8|16)|cp\d|iso|koi|mac|euc|gb|big5")


def codec_for(label: str) -> str | None:
    label = label.lower()
    label = _CODECS.get(label) or re.sub(
        r"^x-(?=cp)", "", re.sub(r"^iso8859(?=\d)", "iso8859-", label)
    )
    try:
        name = codecs.lookup(label).name
    except (LookupError, ValueError):
        return None
    name = _CODECS.get(name, name)
    return name if _OF_THE_WEB.match(name) else None


def decode_page(page: bytes, http_headers: bytes = b"", is_markup: bool = True) -> str:
    """By its byte-order mark, the charset that HTTP declares, the one it declares, or UTF-8."""
    if page.startswith(codecs.BOM_UTF8):
        return decode(page[3:])
    if wide := wide_encoding(page):
        return page.decode(wide, "replace")
    by_http = _CHARSET.findall(b" ".join(_CONTENT_TYPE.findall(http_headers) or [http_headers]))
    by_page = _CHARSET.findall(b" ".join(_DECLARATION.findall(page[:4096]))) if is_markup else []
    codec = next(filter(None, (codec_for(label.decode()) for label in by_http + by_page)), None)
    # Western charsets are often declared wrongly, and `decode` reads all of them. A page that is
    # really UTF-16 has a mark or zero bytes, and was decoded above.
    if codec is None or codec.startswith("utf") or codec == "cp1252":
        return decode(page)
    return page.decode(codec, "replace")
