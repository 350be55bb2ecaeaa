KEYS = ("first-desk-key", "second-desk-key")
ORIGIN = "https://desk.example"


def bearer(key):
    return {"Authorization": f"Bearer {key}"}
