from fairco_sim.cli import main

main()
