"""``translient cache``: the subtracted frames that are kept from one run to the next."""

import click


@click.command(short_help="Show or clear the subtracted frames that are kept.")
@click.option("--clear", is_flag=True, help="Delete them. No frame, label or result is touched.")
def cache(clear: bool) -> None:
    """Show the size of the cache that lets a night open again without being processed again.

    \b
    Examples:
      translient cache
      translient cache --clear
    """
    from translient_gui.review import cache_usage

    print(cache_usage.clear() if clear else cache_usage.describe())
