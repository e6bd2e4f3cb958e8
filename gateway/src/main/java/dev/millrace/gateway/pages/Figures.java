package dev.millrace.gateway.pages;

import dev.millrace.schemas.node.Reputation;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Counts, in words. */
final class Figures {
    private Figures() {}

    /** Anyone can make followers, so where the relay can tell, it says how many of them it trusts. */
    static List<String> of(Reputation.Standing standing, boolean isSeeded) {
        String followers = count(standing.followers(), "follower", "followers");
        return List.of(
                isSeeded && standing.followers() > 0
                        ? followers + ", " + number(standing.trustedFollowers()) + " trusted"
                        : followers);
    }

    /** Leaves out what there is none of. */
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

    private static String count(long number, String one, String many) {
        return number(number) + " " + (number == 1 ? one : many);
    }
}
