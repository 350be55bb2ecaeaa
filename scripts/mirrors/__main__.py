from scripts.mirrors import ROOT, WRITERS, source_of

for path in WRITERS:
    (ROOT / path).write_text(source_of(path))
