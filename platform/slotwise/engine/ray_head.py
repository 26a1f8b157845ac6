"""The process that holds a private Ray. ``ray_session`` starts it with its own environment.

It prints Ray's address, and stops Ray when its standard input closes. That also happens when the
process that started it is killed.
"""

import json
import logging
import os
import sys


def main(cores: int) -> None:
    answer = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Ray prints notices there
    import ray

    try:
        context = ray.init(
            address="local",
            num_cpus=cores,
            num_gpus=0,
            include_dashboard=False,
            object_store_memory=2**30,
            logging_level=logging.ERROR,
            log_to_driver=False,
        )
    except Exception as error:
        print(json.dumps({"error": str(error)}), file=answer, flush=True)
    else:
        print(json.dumps({"address": context["gcs_address"]}), file=answer, flush=True)
        sys.stdin.read()
    finally:
        ray.shutdown()


if __name__ == "__main__":
    main(int(sys.argv[1]))
