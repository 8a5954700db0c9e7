from ._version import __version__ as __version__
from .actors.candidate import Candidate as Candidate
from .actors.default_behaviour import wait_patiently as wait_patiently
from .actors.messages import (
    Held as Held,
    Message as Message,
    Offered as Offered,
    Rejected as Rejected,
    Waitlisted as Waitlisted,
)
from .actors.own_actor import Actor as Actor, Person as Person
from .analysis.run import Run as Run
from .errors import (
    ContractError as ContractError,
    InputError as InputError,
    RoundError as RoundError,
)
from .experiments.audits import Audit as Audit, audit as audit
from .experiments.conclusions import Sweep as Sweep
from .history.analyzing import analyze as analyze, side_by_side as side_by_side
from .history.history import History as History
from .lottery.drawing import draw as draw
from .lottery.result import Draw as Draw
from .lottery.revealing import reveal as reveal
from .lottery.rolling.live import Round as Round, load_round as load_round
from .lottery.rolling.opening import open_round as open_round
from .lottery.rolling.results import Batch as Batch
from .lottery.verifying import Verification as Verification, verify as verify
from .report.fitted_files import fit as fit
from .report.images import save_charts as save_charts
from .report.page import charts as charts, write_report as write_report
from .report.saving import save as save, write_table as write_table
from .scenario.library import (
    bundled_scenarios as bundled_scenarios,
    init_scenario as init_scenario,
    load_scenario as load_scenario,
)
from .scenario.model import Scenario as Scenario, scenario_schema as scenario_schema
from .selection.api import (
    fairness_gap as fairness_gap,
    linear_utility as linear_utility,
    make_policy as make_policy,
    policies as policies,
    probabilities as probabilities,
    ratio_utility as ratio_utility,
    select as select,
)
from .selection.policy import Policy as Policy
from .simulation.checking import check_scenario as check_scenario
from .simulation.playing import simulate as simulate, simulate_async as simulate_async
from .studies.comparisons import compare as compare
from .studies.loading import load_results as load_results
from .studies.sweeps import sweep as sweep
