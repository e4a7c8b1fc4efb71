"""One request to a web service, with a time limit and a plain sentence for each failure."""

from collections.abc import Mapping

from translient_gui.model.progress import Progress
from translient_gui.services.waiting import Unreachable, within


def get(
    service: str, url: str, parameters: Mapping[str, str], seconds: float, progress: Progress
) -> bytes:
    """Return the body of the reply. A busy server is tried twice more. Raises `Unreachable`."""
    import requests

    def request() -> bytes:
        busy = requests.adapters.Retry(
            2, connect=0, read=False, status_forcelist=[503], backoff_factor=0.5
        )
        with requests.Session() as session:
            session.mount(url.partition("?")[0], requests.adapters.HTTPAdapter(max_retries=busy))
            reply = session.get(url, params=parameters, timeout=seconds + 1)
        reply.raise_for_status()
        return bytes(reply.content)

    try:
        return within(seconds, request, f"Asking {service}", progress)
    except (TimeoutError, requests.Timeout):
        raise Unreachable(f"{service} did not answer within {seconds:.3g} seconds.") from None
    except requests.ConnectionError as error:
        raise Unreachable(f"{service} cannot be reached; you may be offline.") from error
    except requests.RequestException as error:
        status = "" if error.response is None else f" (HTTP {error.response.status_code})"
        raise Unreachable(f"{service} gave no complete answer{status}; try again later.") from error
