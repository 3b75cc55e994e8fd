from emgc.cli import main

main()
