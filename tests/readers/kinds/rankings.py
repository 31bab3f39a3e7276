"""Marks, scales, long tables, counts, words for no vote, and lists in columns."""

from tests.readers.kinds.case import ITEMS, A, B, C, D, add

ORDERS = [
    [A, B, C, D],
    [B, A, D, C],
    [A, C, B, D],
    [D, B, A, C],
    [C, A, B, D],
    [A, B, D, C],
    [B, C, A, D],
]
STRICT = [[[item] for item in order] for order in ORDERS]


def voter(order):
    ranks = [order.index(item) + 1 for item in ITEMS]
    return {
        "o": order,
        "places": ",".join(order),
        "arrows": " > ".join(order),
        "r": ranks,
        "p": [5 - rank for rank in ranks],
        "ranks": ",".join(map(str, ranks)),
        "points": ",".join(str(5 - rank) for rank in ranks),
        "s": [f"{1 - rank / 7 - len(order[0]) / 99:.3f}" for rank in ranks],
        "gaps": ",".join(str(rank + (rank == 4 and order[0] != A)) for rank in ranks),
        "by_item": ",".join(str(int(rank == k)) for rank in ranks for k in range(1, 5)),
        "by_rank": ",".join(str(int(rank == k)) for k in range(1, 5) for rank in ranks),
        "crosses": ",".join("X" * (rank == k) for rank in ranks for k in range(1, 5)),
        **{
            name: ",".join(labels[rank - 1] for rank in ranks)
            for name, labels in {
                "levels": ["Level 1", "Level 2", "Level 3", "Level 4"],
                "stars": ["4 stars", "3 stars", "2 stars", "1 star"],
                "likert": ["Strongly agree", "Agree", "Disagree", "Strongly disagree"],
                "anchors": ["4 - Excellent", "3 - Good", "2 - Fair", "1 - Poor"],
                "letters": "ABCD",
                "roman": ["I", "II", "III", "IV"],
                "wahl": ["1. Wahl", "2. Wahl", "3. Wahl", "4. Wahl"],
                "opcion": ["Opción 1", "Opción 2", "Opción 3", "Opción 4"],
            }.items()
        },
    }


VOTERS = [voter(order) for order in ORDERS]
NAMES = ",".join(ITEMS)


def asked(question):
    return ",".join('"' + question.format(item) + '"' for item in ITEMS)


def boxes(box, by_rank=False):
    cells = [(item, rank) for item in ITEMS for rank in range(1, 5)]
    cells.sort(key=lambda cell: cell[1] * by_rank)
    nth = ["", "1st", "2nd", "3rd", "4th"]
    return ",".join(box.format(item=item, rank=rank, nth=nth[rank]) for item, rank in cells)


def each_item(row):
    return "\n".join(
        row.replace("@", item).replace("[k]", f"[{k}]") for k, item in enumerate(ITEMS)
    )


add(
    "marks",
    VOTERS,
    STRICT,
    ("Ballot," + boxes("{item}_{rank}"), "{i},{by_item}"),
    ("Ballot,Precinct," + boxes("Rank {rank} - {item}", True), "{i},7,{by_rank}"),
    ("id," + boxes("{item} ({nth} choice)"), "{i},{crosses}"),
    ("id," + boxes("Mayor {nth} Choice: {item}", True), "{i},{by_rank}"),
    ("id," + boxes("{item}:Rang {rank}"), "{i},{by_item}"),
    (
        "Id,Remade," + boxes("Choice_1_1:Chair:{rank}:Vote For 1:{item}:NON", True),
        "{i},0,{by_rank}",
    ),
    ("id," + boxes("{item}") + "\n," + boxes("{nth}"), "{i},{by_item}"),
)
add(
    "which end",
    VOTERS,
    STRICT,
    ("?" + asked("Order the trees, 4 being your favourite [{}]"), "{points}"),
    ("?" + asked("Rank from 1 (least important) to 4 (most important) - {}"), "{points}"),
    ("?" + asked("Ranking (higher is better) [{}]"), "{points}"),
    ("?" + asked("Give 4 points to the best [{}]"), "{points}"),
    ("?" + asked("Rank from worst to best [{}]"), "{points}"),
    ("?" + asked("Bäume ordnen (4 = am besten) [{}]"), "{points}"),
    ("?" + asked("Ordena (1 = peor, 4 = mejor) [{}]"), "{points}"),
    ("?" + asked("Classez (4 = le meilleur) [{}]"), "{points}"),
    ("?" + asked("Punkte [{}]"), "{points}"),
    ("?" + asked("{} score"), "{points}"),
    ("?Tasting scores (4 = best)\njudge," + NAMES, "j{i},{points}"),
    ("?Borda points\njudge," + NAMES, "j{i},{points}"),
    ("?judge," + NAMES + ",Notes (4 = best)", "j{i},{points},"),
    ("?voter,item,rank (4 = best)", each_item("v{i},@,{p[k]}")),
    (asked("Rank (1 = best, 4 = worst) [{}]"), "{ranks}"),
    (asked("Rank from most to least important [{}]"), "{ranks}"),
    (asked("Pick your top 3, then the last [{}]"), "{ranks}"),
    (asked("Mark your 1st choice with 1 and your 2nd with 2 - {}"), "{ranks}"),
    (asked("For the 2nd round, rank these: {}"), "{ranks}"),
    ("?voter," + NAMES, "v{i},{gaps}"),
    ("?Worst,Poor,Good,Best", "{o[3]},{o[2]},{o[1]},{o[0]}"),
    ("?1 point,2 points,3 points,5 points", "{o[3]},{o[2]},{o[1]},{o[0]}"),
)
add(
    "labels",
    VOTERS,
    STRICT,
    ("id," + NAMES, "{i},{levels}"),
    ("?id," + NAMES, "{i},{stars}"),
    ("Timestamp," + asked("Plant it? [{}]"), "{date},{likert}"),
    ("?id," + NAMES, "{i},{anchors}"),
    ("?judge," + NAMES, "j{i},{roman}"),
    ("id," + NAMES, "{i},{wahl}"),
    ("id," + NAMES, "{i},{opcion}"),
)
add(
    "long",
    VOTERS,
    STRICT,
    ("?model,dataset,score", each_item("@,set{i},{s[k]}")),
    ("?Algorithm;Instance;Objective", each_item("@;inst{i};{s[k]}")),
    ("?method,task,f1,seed", each_item("@,task{i},{s[k]},0")),
    ("?score,system,test_set", each_item("{s[k]},@,t{i}")),
    ("?modelo,conjunto,exactitud", each_item("@,c{i},{s[k]}")),
    ("?Wein;Prüfer;Punkte", each_item("@;P{i};{p[k]}")),
    ("?", each_item("@,set{i},{s[k]}")),
    ("?id,date,model,benchmark,acc", each_item("{i}{r[k]},{date},@,b{i},{s[k]}")),
    ("?From country,To country,Points", each_item("c{i},@,{p[k]}")),
    ("?Year,Jury,Song,Points,Televote", each_item("2020,c{i},@,{p[k]},{r[k]}0")),
    ("?giver,receiver,points", each_item("{i},@,{p[k]}")),
    ("?puu,arvioija,sija", each_item("@,a{i},{r[k]}")),
    ("candidate,rank,voter", each_item("@,{r[k]},v{i}")),
    ("race,driver,position,laps", each_item("GP {i},@,{r[k]},5{p[k]}")),
    ("University,Ranker,Rank,Score", each_item("@,list {i},{r[k]},{s[k]}")),
    ("", each_item("301 Q0 @ {r[k]} {s[k]} run{i}")),
    ("", each_item("301\tQ0\t@\t{r[k]}\t{s[k]}\trun{i}")),
    ("", each_item("q7   0  @  {r[k]}  {s[k]}  run{i}")),
    ("?", each_item("Q1,V-{i},@,{s[k]},demo")),
    ("qid,docno,rank,score,system", each_item("1,@,{r[k]},{s[k]},run{i}")),
)

COUNTS = [6, 1, 9, 2, 12, 1, 3]
add(
    "counts",
    [own | {"n": count} for own, count in zip(VOTERS, COUNTS, strict=True)],
    [ballot for ballot, count in zip(STRICT, COUNTS, strict=True) for _ in range(count)],
    ("", "{n}:{o[0]}>{o[1]}>{o[2]}>{o[3]}"),
    ("", "{n}: {places}"),
    ("", "{n} x {arrows}"),
    ("", "{n} {arrows}"),
    ("", "{n} voters: {arrows}"),
    ("", "{arrows} * {n}"),
    ("", "{arrows} ({n})"),
    ("", "{arrows} x{n}"),
    ("", "{arrows}: {n}"),
    ("", "{places} * {n}"),
    ("", "{n}*{o[0]};{o[1]};{o[2]};{o[3]}"),
    ("# The club's vote", "{arrows} * {n}"),
    ("ballot", "{n}: {arrows}"),
    ("?", "{n}\t{arrows}"),
    ("?", "{arrows},{n}"),
    ("ranking,qty", "{arrows},{n}"),
    ("Anzahl;Reihenfolge", "{n};{arrows}"),
    ("Number of respondents,1st,2nd,3rd,4th", "{n},{places}"),
)

WORDS = [
    "No opinion",
    "NC",
    "*",
    "$UNDERVOTE",
    "[blank]",
    "--",
    "n/a",
    "(skipped)",
    "Don't know",
    "#N/A",
    "?",
]
PARTIAL = [ballot[: 4 - i % 3] for i, ballot in enumerate(STRICT)]
for word in [*WORDS, "?keine Angabe", "?x", "?99"]:
    may_ask, word = ("?", word[1:]) if word[0] == "?" and word[1:] else ("", word)
    records = [
        {
            "ranks": ",".join(str(r) if r <= len(ballot) else word for r in own["r"]),
            "places": ",".join([*own["o"][: len(ballot)], word, word][:4]),
        }
        for own, ballot in zip(VOTERS, PARTIAL, strict=True)
    ]
    add(f"no vote as {word}", records, PARTIAL, (may_ask + "id," + NAMES, "{i},{ranks}"))
    if not may_ask:
        add(f"no vote as {word}", records, PARTIAL, ("id,rank1,rank2,rank3,rank4", "{i},{places}"))

for joiner in ["|", ";", " / ", "/", " & ", " and ", ", ", "\n", "=", " + "]:
    rows = [own["places"] for own in VOTERS] + [f'"{A}{joiner}{B}",{C},{D},']
    profile = [*STRICT, [[A, B], [C], [D]]]
    add(
        f"joined by {joiner!r}",
        [{"row": row} for row in rows],
        profile,
        ("1st,2nd,3rd,4th", "{row}"),
    )

PLACES = [{"row": ",".join(order[place] for order in ORDERS[:3])} for place in range(4)]
add(
    "a list in each column",
    PLACES,
    STRICT[:3],
    ("Judge 1,Judge 2,Judge 3", "{row}"),
    ("Rank,Ann,Bo,Cy", "{i},{row}"),
    ("Platz,Anna,Bernd,Carla", "{i}.,{row}"),
    (",ESPN,CBS,Fox", "{i},{row}"),
    ("Ann,Bo,Cy", "{row}"),
    ("?V1,V2,V3", "{row}"),
    ("?", "{row}"),
)
