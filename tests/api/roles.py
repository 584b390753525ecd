"""Who may call each route. It is written out here, apart from the code, and the walk holds the code to it.

Add a row for a new route. After the path may come a query that makes a GET succeed. `{season}`,
`{contract}`, `{guarantee}`, `{application}`, `{sha256}` and `{token}` are filled with the caller's own.
"""

ADMINISTRATOR = {"administrator"}
PARTICIPANTS = {"seller", "buyer"}
PRICED = {"administrator", "auditor"}
REVIEW = PRICED | {"reviewer"}
STAFF = REVIEW | {"operator", "custodian"}
ANY_TOKEN = STAFF | PARTICIPANTS
PUBLIC = ANY_TOKEN | {"nobody"}

_SEASON = "/v1/seasons/{season}"

ROUTES = {
    "GET /openapi.json": PUBLIC,
    "GET /healthz": PUBLIC,
    "GET /readyz": PUBLIC,
    "GET /metrics": PUBLIC,
    "GET /v1/public/seasons": PUBLIC,
    "GET /v1/public/seasons/{season}": PUBLIC,
    "GET /v1/public/seasons/{season}/rules": PUBLIC,
    "GET /v1/public/seasons/{season}/results": PUBLIC,
    "GET /v1/public/seasons/{season}/indices": PUBLIC,
    "GET /v1/public/seasons/{season}/events?limit=500": PUBLIC,
    "GET /v1/public/rulebooks/{rulebook}/assumed": PUBLIC,
    "GET /v1/me": ANY_TOKEN,
    "GET /v1/tokens": PRICED,
    "POST /v1/tokens": ADMINISTRATOR,
    "DELETE /v1/tokens/{token}": ANY_TOKEN,
    "POST /v1/seasons": ADMINISTRATOR,
    f"GET {_SEASON}/events?limit=500": ANY_TOKEN,
    f"POST {_SEASON}/addenda": ADMINISTRATOR,
    f"POST {_SEASON}/suspension": ADMINISTRATOR,
    f"POST {_SEASON}/resumption": ADMINISTRATOR,
    f"POST {_SEASON}/cancellation": ADMINISTRATOR,
    f"POST {_SEASON}/retry": ADMINISTRATOR,
    f"POST {_SEASON}/holidays": ADMINISTRATOR,
    f"POST {_SEASON}/clock": ADMINISTRATOR,
    f"GET {_SEASON}/applications": REVIEW | PARTICIPANTS,
    f"POST {_SEASON}/applications": PARTICIPANTS,
    f"POST {_SEASON}/documents": PARTICIPANTS,
    f"GET {_SEASON}/documents/{{sha256}}?application={{application}}": REVIEW | PARTICIPANTS,
    f"POST {_SEASON}/documents/verdict": {"reviewer"},
    f"GET {_SEASON}/objections": REVIEW | PARTICIPANTS,
    f"POST {_SEASON}/objections": PARTICIPANTS,
    f"POST {_SEASON}/objections/answer": ADMINISTRATOR,
    f"POST {_SEASON}/limits": ADMINISTRATOR,
    f"POST {_SEASON}/demand": ADMINISTRATOR,
    f"POST {_SEASON}/demand/sheet": ADMINISTRATOR,
    f"GET {_SEASON}/bids": ANY_TOKEN,
    f"POST {_SEASON}/bids": PARTICIPANTS,
    f"POST {_SEASON}/bids/sheet": PARTICIPANTS,
    f"POST {_SEASON}/bids/withdrawal": PARTICIPANTS,
    f"GET {_SEASON}/receipts?application={{application}}": ANY_TOKEN,
    f"POST {_SEASON}/shares": {"custodian"},
    f"GET {_SEASON}/scores": REVIEW | PARTICIPANTS,
    f"GET {_SEASON}/award": PRICED,
    f"GET {_SEASON}/award/workbook": PRICED,
    f"POST {_SEASON}/complementary/ruling": ADMINISTRATOR,
    f"GET {_SEASON}/contracts": ANY_TOKEN,
    f"GET {_SEASON}/contracts/{{contract}}": ANY_TOKEN,
    f"GET {_SEASON}/contracts/{{contract}}/document": PRICED | PARTICIPANTS,
    f"GET {_SEASON}/contracts/{{contract}}/prices": PRICED | PARTICIPANTS,
    f"POST {_SEASON}/contracts/signature": PARTICIPANTS,
    f"POST {_SEASON}/contracts/registration": ADMINISTRATOR | PARTICIPANTS,
    f"POST {_SEASON}/contracts/termination": ADMINISTRATOR,
    f"POST {_SEASON}/contracts/assignment": ADMINISTRATOR,
    f"GET {_SEASON}/guarantees": ANY_TOKEN,
    f"GET {_SEASON}/guarantees/{{guarantee}}": ANY_TOKEN,
    f"POST {_SEASON}/guarantees/instrument": PARTICIPANTS,
    f"POST {_SEASON}/guarantees/call": ADMINISTRATOR,
    f"POST {_SEASON}/guarantees/waiver": ADMINISTRATOR,
    f"POST {_SEASON}/commercial-operation": ADMINISTRATOR,
    f"POST {_SEASON}/indices": ADMINISTRATOR,
    f"POST {_SEASON}/indices/sheet": ADMINISTRATOR,
    f"POST {_SEASON}/tariff-inputs": ADMINISTRATOR | {"buyer"},
    f"POST {_SEASON}/tariff-inputs/sheet": ADMINISTRATOR | {"buyer"},
    f"POST {_SEASON}/tariff-formula": ADMINISTRATOR,
    f"GET {_SEASON}/tariffs": PRICED | {"buyer"},
    f"GET {_SEASON}/tariffs/terms?retailer=C1&month=2020-02": PRICED | {"buyer"},
    f"GET {_SEASON}/tariffs/workbook": PRICED | {"buyer"},
    f"GET {_SEASON}/tariffs/waiting": STAFF | {"buyer"},
    # Operations
    "GET /v1/status": STAFF,
    f"GET {_SEASON}/status": STAFF,
    # Audit
}
