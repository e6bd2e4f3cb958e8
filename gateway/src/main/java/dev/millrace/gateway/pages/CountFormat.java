package dev.millrace.gateway.pages;

import dev.millrace.schemas.node.Reputation;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Formats follower and engagement counts. */
final class CountFormat {
    private CountFormat() {}

    /** Anyone can create followers, so a relay that has trust seeds also says how many of them it trusts. */
    static List<String> of(Reputation.KeyRank keyRank, boolean isSeeded) {
        String followers = count(keyRank.followers(), "follower", "followers");
        return List.of(
                isSeeded && keyRank.followers() > 0
                        ? followers + ", " + number(keyRank.trustedFollowers()) + " trusted"
                        : followers);
    }

    /** Leaves out counts of zero. */
    static List<String> of(Reputation.Engagement engagement) {
        return Stream.of(
                        count(engagement.replies(), "reply", "replies"),
                        count(engagement.reposts() + engagement.quotes(), "repost", "reposts"),
                        count(engagement.reactions(), "reaction", "reactions"),
                        count(engagement.zaps(), "zap", "zaps")
                                + (engagement.sats() > 0 ? " (" + count(engagement.sats(), "sat", "sats") + ")" : ""))
                .filter(words -> !words.startsWith("0 "))
                .toList();
    }

    static String number(long number) {
        return String.format(Locale.ENGLISH, "%,d", number);
    }

    private static String count(long number, String singular, String plural) {
        return number(number) + " " + (number == 1 ? singular : plural);
    }
}
