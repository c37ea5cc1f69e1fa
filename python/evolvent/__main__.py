from evolvent.cli import main

main()
