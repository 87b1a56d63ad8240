from host.cli.app import main

main()
