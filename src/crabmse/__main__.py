from crabmse.cli import main

main()
