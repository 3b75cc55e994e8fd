import click


@click.command("doctor")
def command() -> None:
    """Show what is installed and what to install.

    Also lists the USB serial ports, without opening them.
    """
    from emgc.device.doctor import examine

    for finding in examine():
        mark = click.style("ok     ", fg="green") if finding.is_fine else click.style("missing", fg="yellow")
        click.echo(f"{mark}  {finding.name:<12} {finding.detail}")
        if finding.remedy:
            click.echo(f"{'':21} {finding.remedy}")
