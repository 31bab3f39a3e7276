"""Matches, and the best and the worst of a few."""

from tests.readers.kinds.case import ITEMS, A, B, C, D, add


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
