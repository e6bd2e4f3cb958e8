package dev.millrace.ops.web;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Nip19;
import java.util.List;

/** Made-up people who talk about water wheels. */
final class SampleCommunity {
    static final Author MILLER = Author.named("the miller");
    static final Author HERON = Author.named("grey heron");
    static final Author SUISHA = Author.named("suisha");

    static final Author IMPOSTOR = Author.named("impostor");
    private static final long NOW = Author.now();

    static final Event ROOT = MILLER.event(
            NOW - 9000,
            1,
            "The wheel turned this morning for the first time in forty years. Forty new elm buckets, and not one leak."
                    + " #restoration\n\nPictures: https://example.com/mill/first-turn.jpg",
            "subject|It turns!",
            "t|restoration");
    static final Event QUESTION = HERON.event(
            NOW - 8000,
            1,
            "Well done, nostr:" + Nip19.npub(MILLER.pubkey())
                    + "! How much water does a wheel that size need in August?",
            "e|" + ROOT.id() + "||root");
    static final Event ANSWER = MILLER.event(
            NOW - 7000,
            1,
            "About ninety litres a second. The pond gives us two hours of that, then we wait.",
            "e|" + ROOT.id() + "||root",
            "e|" + QUESTION.id() + "||reply");
    static final Event QUOTE =
            SUISHA.event(NOW - 600, 1, "水車がまた回り始めました。 A happy day for every wheel. nostr:" + WebRelay.name(ROOT));
    static final Event WARNED =
            HERON.event(NOW - 900, 1, "The eel got away in the last chapter.", "content-warning|spoiler");
    static final Event ARTICLE = MILLER.event(
            NOW - 4000,
            30023,
            """
            An overshot wheel is turned by the **weight** of water, not by its speed. That one fact decides the rest:
            how high to carry the channel, how wide to make the buckets, and how slowly the whole thing may turn
            on a dry afternoon in August.

            # Choosing a wheel

            | Kind | Fall needed | Efficiency |
            | --- | --- | --- |
            | Undershot | under 1 m | 30% |
            | Overshot | over 3 m | 70% |

            > Measure the stream in the driest week of the year.

            ```
            watts = litres per second * metres of fall * 9.8 * efficiency
            ```

            See ![the old drawings](https://example.com/plans.png), with thanks to nostr:""" + Nip19.npub(HERON.pubkey()) + ".",
            "d|overshot",
            "title|Why the overshot wheel wins",
            "summary|Three metres of fall, a slow stream, and a little arithmetic.");
    static final Event OTHER =
            HERON.event(NOW - 3000, 31923, "Bring boots.", "d|weir", "title|Clearing the weir", "start|1800000000");

    private SampleCommunity() {}

    static List<Event> events() {
        String address = ARTICLE.address().orElseThrow().toString();
        String root = "e|" + ROOT.id();
        String miller = "p|" + MILLER.pubkey();
        return List.of(
                MILLER.event(NOW, 0, """
                        {"name":"The Miller","nip05":"miller@example.com","website":"https://example.com/mill",
                         "about":"Keeps a water mill going. Flour on Fridays.","picture":"https://example.com/me.png"}"""),
                HERON.event(NOW, 0, "{\"name\":\"Grey Heron\"}"),
                SUISHA.event(NOW, 0, "{\"display_name\":\"水車小屋\"}"),
                HERON.event(NOW - 2000, 1111, "Clear and useful.", "A|" + address, "a|" + address),
                IMPOSTOR.event(NOW, 0, "{\"name\":\"The Miller\",\"about\":\"Send me sats for flour.\"}"),
                WebRelay.OWNER.event(NOW, 3, "", "p|" + HERON.pubkey(), "p|" + SUISHA.pubkey()),
                HERON.event(NOW, 3, "", "p|" + MILLER.pubkey()),
                SUISHA.event(NOW, 3, "", "p|" + MILLER.pubkey()),
                HERON.event(NOW, 7, "+", root, miller),
                SUISHA.event(NOW, 7, "+", root, miller),
                Author.named("wallet")
                        .event(
                                NOW,
                                9735,
                                "",
                                root,
                                miller,
                                "description|"
                                        + EventJson.toText(HERON.event(NOW, 9734, "", root, miller, "amount|2100000"))),
                ROOT,
                QUESTION,
                ANSWER,
                QUOTE,
                WARNED,
                ARTICLE,
                OTHER);
    }
}
