import random
import subprocess
import sys

chance = random.Random(0)
words = ["".join(chance.choices("bcdfghklmnprtvz", k=7)) + "o" for _ in range(1400)]
with open("docs.tsv", "w") as file:
    file.writelines(f"d{n}\t{' '.join(chance.sample(words, 150))}\n" for n in range(80))
if subprocess.run("pqr index docs.tsv --index ix --jobs 1".split(), capture_output=True).returncode:
    sys.exit(2)
done = subprocess.run(
    [
        *"pqr search --index ix --method weighted --expansion --syntax lucene".split(),
        " ".join(words[:1022]),
    ],
    capture_output=True,
    text=True,
)
clauses = done.stdout.count("^")
print(clauses, done.stderr[:300])
sys.exit(not (0 < clauses <= 1024 or "1,024" in done.stderr or "1024" in done.stderr))
