"""Files to documents, topics, judgments and runs. Read its three parts in this order:

containers/  paths to bytes
documents/   bytes to documents
judged/      topics, judgments and runs

The files here are what those share:

records.py      what the readers take and give; limits.py has the sizes that they refuse
foreign.py      the known types of file that are not read
text.py         bytes to text; charsets.py and html.py do that for web pages
html_tags.py    where the tags of many pages are; html_stripping.py takes them out, for speed
markup.py       SGML and XML, read leniently
table.py        rows and cells; json_values.py finds the records in JSON
columns.py      which key or column means what; fields.py takes a record's id and text
"""
