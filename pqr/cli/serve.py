"""Serve a search page, on which you can watch the search of the query graph.

examples:
  pqr serve --index my-index
  pqr serve --index my-index --topics data/examples/topics.txt --qrels data/examples/qrels.txt
"""

import socket
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from ipaddress import ip_address

from pqr.cli import options
from pqr.errors import log, require
from pqr.formats.judged.qrels import read_qrels
from pqr.methods.index import Index
from pqr.web.app import ANY_ADDRESS, create_app
from pqr.web.server import Server


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    options.add_index(parser)
    add("--port", type=int, default=8000, metavar="N", help="default: 8000; 0 takes a free one")
    add("--host", default="127.0.0.1", help="the address to listen on (127.0.0.1)")
    help = "another name by which browsers reach this server"
    add("--allow-host", action="append", default=[], metavar="NAME", help=help)
    options.add_model(parser)
    options.add_topic_files(parser, required=False)
    options.add_files(parser, "--qrels", "judgments of the topics, to show beside the results")
    options.add_plugins(parser)


def run(arguments: Namespace) -> None:
    host, port = arguments.host, arguments.port
    require(0 <= port < 1 << 16, "--port must be from 0 to 65535")
    require(host, "--host needs an address, such as 127.0.0.1")
    require(arguments.topics or not arguments.qrels, "--qrels needs --topics too")
    options.load_plugins(arguments)
    everywhere = [ANY_ADDRESS, socket.gethostname()] if host in (ANY_ADDRESS, "::") else []
    application = create_app(
        Index.open(arguments.index),
        options.model(arguments),
        options.topics(arguments) if arguments.topics else None,
        read_qrels(*arguments.qrels) if arguments.qrels else None,
        hosts=[host, *everywhere, *arguments.allow_host],
    )
    with Server(application, host, port) as server, suppress(KeyboardInterrupt):
        if not ip_address(server.server_name).is_loopback:
            log.warning(f"there is no login: anyone who can reach {host} can read the collection")
        print(f"Serving {server.url} (Ctrl-C stops)", flush=True)
        server.serve_forever()
