"""The process that holds a private Ray. ``private_head.py`` starts it with its own environment.

It prints Ray's address or why it has none, and stops Ray when its standard input closes. That also
happens when the process that started it is killed.
"""

import json
import logging
import os
import shutil
import sys
from pathlib import Path

PRIVATE_RESOURCE = "slotwise_private"  # marks this Ray, which no autoscaler can enlarge
OUTPUT_FILE = "head.out"


def main(cores: int, folder: Path) -> None:
    answers = os.fdopen(os.dup(1), "w")
    with (folder / OUTPUT_FILE).open("w") as output:  # Ray prints notices, and why it gives up
        os.dup2(output.fileno(), 1)
        os.dup2(output.fileno(), 2)

    def answer(**words: str) -> None:
        print(json.dumps(words), file=answers, flush=True)

    try:
        import ray
    except Exception as error:
        answer(error=str(error))
        return
    try:
        ray.init(
            address="local",
            num_cpus=cores,
            num_gpus=0,
            resources={PRIVATE_RESOURCE: 1},
            include_dashboard=False,
            object_store_memory=2**30,
            logging_level=logging.ERROR,
            log_to_driver=False,
            _temp_dir=str(folder),
        )
    except Exception as error:
        answer(error=str(error) or type(error).__name__)
        ray.shutdown()
    else:
        try:  # whoever started us may be killed at any time
            answer(address=ray.get_runtime_context().gcs_address)
            sys.stdin.read()
        finally:
            ray.shutdown()
            shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]))
