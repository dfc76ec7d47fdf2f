from typing import Annotated

import typer

from cpuestd.cli.service_options import DATA, Data, Database


def command(
    name: Annotated[str, typer.Argument(metavar="ACCOUNT", help="The account's name.")],
    data: Data = DATA,
    database: Database = None,
) -> None:
    """Make a link that sets a new password for an account of the service."""
    from cpuestd.service.accounts import invite_from_console
    from cpuestd.service.store.store import Store

    store = Store.existing(data, database)
    try:
        invitation = invite_from_console(store, name)
    finally:
        store.engine.dispose()
    typer.echo(f"Add this to the service's address, and open it within 7 days. It works once.\n  {invitation.path}")
