"""What places and sites are called."""

import mclpq

CORNERS = [[0, 0], [9, 9], [1, 0], [8, 9]]


def test_namesakes_are_told_apart_by_the_first_thing_that_differs():
    def labels(names, **columns):
        return mclpq.Nodes(ids="1234", names=names, **{"population": [5, 5, 5, 5]} | columns).labels[:2]

    names = ["Oak", "Oak", "Elm", "Ash"]
    assert labels(names, coordinates=CORNERS) == ("Oak (south-west)", "Oak (north-east)")
    assert labels(names, coordinates=[[0, 0], [2, 0], [-1, 0], [3, 0]]) == ("Oak (west)", "Oak (east)")
    assert labels(names, group=["Hills", "Coast", "", ""]) == ("Oak (Hills)", "Oak (Coast)")
    assert labels(names, population=[1500, 20, 5, 5]) == ("Oak (1,500 people)", "Oak (20 people)")
    assert labels(names) == ("Oak (1)", "Oak (2)")

    close_together = [[0, 0], [3, 0], [-1, 0], [4, 0], [99, 99]]
    sites = mclpq.Sites(ids="12345", names=[*names, "Yew"], coordinates=close_together)
    assert sites.labels[:2] == ("Oak (near Elm)", "Oak (near Ash)")


def test_a_site_with_no_name_is_called_by_its_id_which_programs_read_in_tables():
    ids = ["35", "36", "Leeds", "j2"]
    assert mclpq.Sites(ids=ids, coordinates=CORNERS).labels == tuple(ids)
