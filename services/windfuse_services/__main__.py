from windfuse_services.cli.main import main

main()
