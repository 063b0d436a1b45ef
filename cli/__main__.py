from windsift.cli import main

raise SystemExit(main())
