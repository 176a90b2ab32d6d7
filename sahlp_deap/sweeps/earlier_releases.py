"""Going on with rows that earlier releases stored under identities which we no longer give."""

from dataclasses import replace
from typing import TYPE_CHECKING

from sahlp_deap.sweeps.planning.plan import Request

if TYPE_CHECKING:
    from sahlp_deap.store.store import Store


def as_stored(requests: list[Request], store: "Store") -> list[Request]:
    """The requests under the identities by which the store knows them, so that new rows compare with old ones."""
    if not any(request.former_hashes or request.former_parameters for request in requests):
        return requests
    hashes, found = store.instance_hashes(), []
    for request in requests:
        known = (one for one in (request.fingerprint, *request.former_hashes) if one in hashes.values())
        own = replace(request.configuration, instance_hash=next(known, request.fingerprint))
        former = replace(own, parameters=request.former_parameters or own.parameters)
        is_former = own.identity not in hashes and former.identity in hashes
        found.append(replace(request, configuration=former if is_former else own))
    return found
