from sleepspin.cli import main

main()
