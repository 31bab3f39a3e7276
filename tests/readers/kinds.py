"""Kinds of file that are easy to misread, each written in many ways. All are model-written.

A case is a file's text, the profile that it holds, and whether the reader may ask before reading.
"""

from typing import NamedTuple

A, B, C, D = ITEMS = ["Alder", "Birch", "Cedar", "Maple"]


class Case(NamedTuple):
    text: str
    profile: list
    asks: bool


CASES: dict[str, Case] = {}


def add(kind, records, profile, *forms):
    """Each form is a header and the template of a row. `?` before the header allows a question."""
    for header, row in forms:
        rows = [
            row.format(i=i + 1, date=f"2024-03-{i % 9 + 10}", **r) for i, r in enumerate(records)
        ]
        lines = filter(None, [header.removeprefix("?"), *rows])
        name = f"{kind}: {header} / {row}".replace("\n", " ").replace("\t", " ")
        CASES[name] = Case("\n".join(lines) + "\n", profile, header.startswith("?"))


def match(home, away, ours, theirs):
    def by_result(win, draw, loss):
        return win if ours > theirs else loss if ours < theirs else draw

    return {
        "h": home,
        "a": away,
        "hs": ours,
        "vs": theirs,
        "half": f"{ours // 2}-{theirs // 2}",
        "crowd": 1000 + 371 * ours + 13 * len(home + away) * theirs,
        "code": by_result(1, 0.5, 0),
        "comma": by_result("1", "0,5", "0"),
        "sign": by_result(1, 0, -1),
        "chess": by_result("1-0", "1/2-1/2", "0-1"),
        "half_sign": by_result("1–0", "½–½", "0–1"),
        "hda": by_result("H", "D", "A"),
        "pools": by_result("1", "X", "2"),
        "wdl": by_result("W", "D", "L"),
        "word": by_result("win", "draw", "loss"),
        "side": by_result("Home", "Draw", "Away"),
        "colour": by_result("white", "draw", "black"),
        "winner": by_result(home, "-", away),
        "name": by_result(home, "Draw", away),
        "ballot": by_result([[home], [away]], [[home, away]], [[away], [home]]),
    }


MATCHES = [
    match(*played)
    for played in [
        (A, B, 0, 2),
        (C, A, 1, 1),
        (B, C, 3, 0),
        (D, A, 0, 1),
        (B, D, 1, 2),
        (C, D, 2, 2),
        (A, D, 4, 1),
        (D, C, 1, 3),
        (B, A, 2, 1),
    ]
]
RESULTS = [played["ballot"] for played in MATCHES]
add(
    "two scores",
    MATCHES,
    RESULTS,
    ("Date,Home,Away,HG,AG", "{date},{h},{a},{hs},{vs}"),
    (
        "match_id,Home Team,Home Goals,Away Goals,Away Team,Attendance",
        "{i},{h},{hs},{vs},{a},{crowd}",
    ),
    ("Date,Visitor/Neutral,PTS,Home/Neutral,PTS,Attend.", "{date},{a},{vs},{h},{hs},{crowd}"),
    ("team_a\tscore_a\tteam_b\tscore_b", "{h}\t{hs}\t{a}\t{vs}"),
    ("away_score,home_score,home,away", "{vs},{hs},{h},{a}"),
    ("Team,Opponent,GF,GA", "{h},{a},{hs},{vs}"),
    ("Team,Score,Opponent,Opponent Score", "{h},{hs},{a},{vs}"),
    ("player1,player2,p1_score,p2_score", "{h},{a},{hs},{vs}"),
    ("Team,Score,Team,Score", "{h},{hs},{a},{vs}"),
    ("Datum;Heim;Gast;Tore Heim;Tore Gast", "{date};{h};{a};{hs};{vs}"),
    ("?Fecha;Local;Visitante;Goles local;Goles visitante", "{date};{h};{a};{hs};{vs}"),
    (
        "?Journée;Équipe domicile;Équipe extérieur;Buts domicile;Buts extérieur",
        "{i};{h};{a};{hs};{vs}",
    ),
    ("?Datum,Thuis,Uit,Doelpunten thuis,Doelpunten uit", "{date},{h},{a},{hs},{vs}"),
    ("?pvm,koti,vieras,km,vm", "{date},{h},{a},{hs},{vs}"),
    ("?Дата;Хозяева;Гости;Забито;Пропущено;Зрители", "{date};{h};{a};{hs};{vs};{crowd}"),
    ("?home,away,x,y", "{h},{a},{hs},{vs}"),
    ("?home,away,home_frames,away_frames", "{h},{a},{hs},{vs}"),
    ("?", "{h},{a},{hs},{vs}"),
    ("?", "{date},{h},{hs},{a},{vs}"),
)
add(
    "one score",
    MATCHES,
    RESULTS,
    ("Wk,Date,Time,Home,Score,Away,Attendance", "{i},{date},20:30,{h},{hs}–{vs},{a},{crowd}"),
    ("Home,Away,HT,FT", "{h},{a},{half},{hs}-{vs}"),
    ("Match Number,Location,Home Team,Away Team,Result", "{i},{h} Park,{h},{a},{hs} - {vs}"),
    ("Spieltag;Heim;Gast;Ergebnis", "{i};{h};{a};{hs}:{vs} ({half})"),
    ("koti,vieras,tulos", "{h},{a},{hs}-{vs}"),
    ("Score,Player A,Player B", "{hs}-{vs},{h},{a}"),
    ("", "{h},{hs}-{vs},{a}"),
    ("", "{date},{h},{a},{hs}:{vs}"),
    ("Date,Match,Score", "{date},{h} vs {a},{hs}-{vs}"),
    ("Fixture;Result", "{h} - {a};{hs}:{vs}"),
    ("", "{h} {hs}-{vs} {a}"),
    ("", "{h} {hs}, {a} {vs}"),
)
add(
    "an outcome",
    MATCHES,
    RESULTS,
    ("Round,White,Black,Result", "{i},{h},{a},{chess}"),
    ("White,WhiteElo,Result,Black,BlackElo", "{h},1{crowd},{half_sign},{a},2{crowd}"),
    ("Month #,White Player #,Black Player #,Score", "1,{h},{a},{code}"),
    ("outcome,player2,player1", "{code},{a},{h}"),
    ("away,home,1X2", "{a},{h},{pools}"),
    ("Opponent,Team,W/L", "{a},{h},{wdl}"),
    ("?Black,White,Result", "{a},{h},{chess}"),
    ("a,b,result", "{h},{a},{code}"),
    ("item_i,item_j,y", "{h},{a},{code}"),
    ("Spieler 1;Spieler 2;Ergebnis", "{h};{a};{comma}"),
    ("judge,left,right,score", "j{hs},{h},{a},{code}"),
    ("id,team1,team2,outcome", "{i},{h},{a},{sign}"),
    ("Date,HomeTeam,AwayTeam,FTR", "{date},{h},{a},{hda}"),
    ("Home,Away,Res,Referee", "{h},{a},{hda},Ref {vs}"),
    ("home;away;1X2", "{h};{a};{pools}"),
    ("Team,Opponent,Result", "{h},{a},{wdl}"),
    ("Player,Opponent,Date,Outcome", "{h},{a},{date},{word}"),
    ("Home,Away,Winner", "{h},{a},{side}"),
    ("white_id,black_id,winner", "{h},{a},{colour}"),
    ("Sieger;Heim;Gast", "{name};{h};{a}"),
    (
        "mandante,visitante,vencedor,arena,mandante_Placar,visitante_Placar",
        "{h},{a},{winner},{h},{hs},{vs}",
    ),
    ("Home,Away,Winner,Venue", "{h},{a},{name},Alder"),
    ("team1,team2,team1_wins,team2_wins,winner", "{h},{a},{i},{vs},{name}"),
    ("uno,dos,ganador", "{h},{a},{name}"),
    ("?", "{h},{a},{code}"),
    ("?", "{h},{a},{hda}"),
)


def task(who, shown, best, worst):
    middle = [item for item in shown if item not in (best, worst)]
    slots = {"b": shown.index(best), "w": shown.index(worst)}
    return {
        "who": who,
        "s": shown,
        "best": best,
        "worst": worst,
        **{key: slot + 1 for key, slot in slots.items()},
        **{key.upper(): "ABC"[slot] for key, slot in slots.items()},
        "sign": [(item == best) - (item == worst) for item in shown],
        "most": [int(item == best) for item in shown],
        "least": [int(item == worst) for item in shown],
        "wide": ",".join(
            str((item == best) - (item == worst)) if item in shown else "" for item in ITEMS
        ),
        "ballot": [[best], middle, [worst]],
    }


TASKS = [
    task("r1", [A, B, C], C, A),
    task("r1", [B, C, D], B, D),
    task("r2", [A, D, B], D, A),
    task("r2", [C, A, D], D, C),
    task("r3", [D, B, A], A, B),
    task("r3", [B, A, C], B, A),
]
SHOWN = "{s[0]},{s[1]},{s[2]}"
add(
    "best and worst",
    TASKS,
    [own["ballot"] for own in TASKS],
    ("Item1,Item2,Item3,BestItem,WorstItem", SHOWN + ",{best},{worst}"),
    ("respondent,task,Least,Most,opt_1,opt_2,opt_3", "{who},{i},{worst},{best}," + SHOWN),
    ("id,variety_a,variety_b,variety_c,overall_pos,overall_neg", "{i}," + SHOWN + ",{B},{W}"),
    ("farmer,item_A,item_B,item_C,best,worst,planted", "{who}," + SHOWN + ",{B},{W},{date}"),
    ("resp,alt1,alt2,alt3,best,worst", "{who}," + SHOWN + ",{b},{w}"),
    ("resp,shown,Most important,Least important", "{who},{s[0]}|{s[1]}|{s[2]},{best},{worst}"),
    (
        "Person,Option 1,Option 2,Option 3,am besten,am schlechtesten",
        "{who}," + SHOWN + ",{best},{worst}",
    ),
    ("id,opción 1,opción 2,opción 3,mejor,peor", "{i}," + SHOWN + ",{best},{worst}"),
    ("?id,item1,item2,item3,b,w", "{i}," + SHOWN + ",{best},{worst}"),
    ("?id,tuote1,tuote2,tuote3,paras,huonoin", "{i}," + SHOWN + ",{best},{worst}"),
    ("?", SHOWN + ",{best},{worst}"),
    ("?id,task,Alder,Birch,Cedar,Maple", "{who},{i},{wide}"),
    (
        "?resp_id,task,item,choice",
        "\n".join(f"{{who}},{{i}},{{s[{k}]}},{{sign[{k}]}}" for k in range(3)),
    ),
    (
        "respondent,set,item,best,worst",
        "\n".join(f"{{who}},{{i}},{{s[{k}]}},{{most[{k}]}},{{least[{k}]}}" for k in range(3)),
    ),
)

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
