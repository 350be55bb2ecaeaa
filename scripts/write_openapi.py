"""Write openapi/openapi.json from the code."""

import json
from pathlib import Path

from app.main import create_app

document = json.dumps(create_app().openapi(), indent=1, ensure_ascii=False)
(Path(__file__).parents[1] / "openapi" / "openapi.json").write_text(
    document + "\n", encoding="utf-8"
)
