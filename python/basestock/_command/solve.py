"""The solve command."""

import argparse
import contextlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from basestock._base import extras
from basestock._base.errors import BasestockError, InputError
from basestock._engines.choose import useful_threads
from basestock._files import StageTable
from basestock._files.write_rows import check_fits
from basestock._model.chain import Chain
from basestock._serial.describe import warnings_on
from basestock._serial.policy import Policy, result_of
from basestock._serial.solve import solve
from basestock._tables.catalogue import solve_and_write
from basestock._tables.cluster import Cluster
from basestock._tables.many import solve_many

from .one_chain import write_policy
from .streams import check_outputs, output_format, outputs, read_input
from .terminal import say

MOST_PLOTS = 6


def solve_file(options: argparse.Namespace) -> int:
    """Solve a chain file or a stage table, and return the exit status."""
    form = output_format(options.format, options.output)
    check_outputs(options, form)
    source = read_input(options)
    if isinstance(source, Chain):
        _solve_chain(source, form, options)
        return 0
    return _solve_table(source, form, options)


def _solve_chain(chain: Chain, form: str, options: argparse.Namespace) -> None:
    if options.scheduler:
        raise InputError(f"{options.file}: --scheduler is for tables, not one chain. Drop it.")
    try:
        policy = solve(chain, engine=options.engine)
        _ = chain.stages and policy.levels
    except BasestockError as error:
        raise type(error)(f"{options.file}: {error}") from None
    for warning in warnings_on(result_of(policy)) * (form != "table"):
        say(warning)
    with outputs(options, form, {"": partial(policy.plot, "levels")}) as stream:
        write_policy(stream, form, policy)


def _solve_table(table: StageTable, form: str, options: argparse.Namespace) -> int:
    check_fits(form, len(table.stages))
    threads = useful_threads(options.engine, options.threads)
    drawings = _drawings(table[:MOST_PLOTS], options.engine) if options.plot else {}
    with _cluster(options.scheduler) as cluster, outputs(options, form, drawings) as stream:
        summary = solve_and_write(
            table,
            stream,
            form,
            engine=options.engine,
            threads=threads,
            executor=cluster,
            progress=True,
        )
    if table.encoding:
        say(f"Read as {table.encoding}. If names look wrong, give --encoding.")
    if options.plot and len(table) > MOST_PLOTS:
        say(f"The plot shows the first {MOST_PLOTS} items. Choose another with --sku.")
    for line in summary.lines():
        say(line)
    return int(summary.faults > 0)


def _drawings(table: StageTable, engine: str) -> dict[str, Callable[[Any], object]]:
    results = zip(
        table.names, solve_many(table.chains(), engine=engine, errors="return"), strict=True
    )
    return {name: partial(p.plot, "levels") for name, p in results if isinstance(p, Policy)}


@contextlib.contextmanager
def _cluster(address: str | None) -> Iterator[Cluster | None]:
    if not address:
        yield None
        return
    distributed = extras.require("dask")
    try:
        distributed.comm.get_address_host(address)  # refuses a bad one at once
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler is {address!r}, which cannot be reached ({error}). Give the address of a "
            "running Dask scheduler, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        cluster = Cluster(client)
        if cluster.fault:
            raise cluster.fault
        yield cluster
