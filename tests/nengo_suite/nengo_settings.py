"""The settings that Nengo's tests expect. Its wheel leaves out the file that makes them."""

import nengo


def pytest_runtest_setup(item):
    nengo.rc.reload_rc([])
    nengo.rc["decoder_cache"]["enabled"] = "False"
    nengo.rc["exceptions"]["simplified"] = "False"
    nengo.rc["nengo.Simulator"]["fail_fast"] = "True"
    nengo.rc["progress"]["progress_bar"] = "False"
