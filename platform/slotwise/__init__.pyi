# What `import slotwise` offers, for type checkers and editors. This file is never run.

from slotwise import analysis as analysis
from slotwise import figures as figures
from slotwise.api.preview import preview as preview
from slotwise.api.review import load as load
from slotwise.api.review import report as report
from slotwise.api.review import robustness as robustness
from slotwise.api.simulate import evaluate as evaluate
from slotwise.api.simulate import optimize as optimize
from slotwise.api.simulate import study as study
from slotwise.api.simulate import trace as trace
from slotwise.errors import Cancelled as Cancelled
from slotwise.errors import CasesFailed as CasesFailed
from slotwise.errors import InputError as InputError
from slotwise.errors import SlotwiseError as SlotwiseError
from slotwise.files.options import Reading as Reading
from slotwise.files.questions import OpenQuestions as OpenQuestions
from slotwise.files.questions import Question as Question
from slotwise.progress.observer import Observer as Observer
from slotwise.progress.observer import Progress as Progress
from slotwise.release.version import __version__ as __version__
from slotwise.store.tables import Tables as Tables
from slotwise_apps.check.check import check as check
from slotwise_apps.fit.fit import fit as fit
from slotwise_apps.thesis.reproduce import reproduce as reproduce
from slotwise_apps.visit_log.options import FitOptions as FitOptions
