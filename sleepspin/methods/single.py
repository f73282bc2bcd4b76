"""The methods that stand alone, which is all but `combine`."""

from sleepspin.methods.auto import Auto
from sleepspin.methods.base import Method
from sleepspin.methods.classic.a7 import A7
from sleepspin.methods.classic.andrillon import Andrillon
from sleepspin.methods.classic.bodizs import Bodizs
from sleepspin.methods.classic.ferrarelli import Ferrarelli
from sleepspin.methods.classic.hagler import Hagler
from sleepspin.methods.classic.martin import Martin
from sleepspin.methods.classic.moelle import Moelle
from sleepspin.methods.classic.wamsley import Wamsley
from sleepspin.methods.classic.wendt import Wendt
from sleepspin.methods.dda import Dda
from sleepspin.methods.dda_band import DdaBand
from sleepspin.methods.detoks import Detoks
from sleepspin.methods.mcsleep import McSleep
from sleepspin.methods.samc import Samc
from sleepspin.methods.sumo import Sumo

MAIN_METHODS = (Auto, McSleep, Detoks, Dda, DdaBand, Samc, Sumo)
CLASSIC_METHODS = (Wendt, Martin, Wamsley, Bodizs, Moelle, Ferrarelli, Andrillon, Hagler, A7)
SINGLE_METHODS: dict[str, type[Method]] = {method.name: method for method in (*MAIN_METHODS, *CLASSIC_METHODS)}
