from gatelatch_cli.main import main

main(prog_name="gatelatch")
