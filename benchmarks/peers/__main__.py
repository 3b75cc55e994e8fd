"""python -m benchmarks.peers [classifiers] [filters] [pipeline]"""

import sys

from benchmarks.peers import classifiers, filters, pipeline

RACES = {"classifiers": classifiers.main, "filters": filters.main, "pipeline": pipeline.main}

for name in sys.argv[1:] or RACES:
    RACES[name]()
