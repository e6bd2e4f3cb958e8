package dev.millrace.ops.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.Cli;
import java.io.IOException;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Splits a cluster's processes from each other with nftables. They share one address, so each runs under a group id of
 * its own, which sets a bit on every connection that it sends on. A split silently drops the packets of connections
 * that have a bit of both sides. The suite's own clients set no bit, and so reach both sides.
 */
final class Firewall {
    private static final int FIRST_GROUP = 61_000;

    private final List<? extends FaultTarget> members;

    /** Before they start. Only in a {@link Namespace}: it must never touch the machine's firewall. */
    Firewall(List<Member> members) throws IOException {
        assertThat(Namespace.isEntered())
                .as("in a namespace of the suite's own")
                .isTrue();
        this.members = members;
        nft(rules(members.size()));
        members.forEach(member -> member.runUnder(asGroup(members.indexOf(member))));
    }

    static List<String> asGroup(int member) {
        return List.of("setpriv", "--clear-groups", "--regid", "" + (FIRST_GROUP + member));
    }

    static String rules(int members) {
        String marks = IntStream.range(0, members)
                .mapToObj(member ->
                        "meta skgid %d ct mark set ct mark | %d;".formatted(FIRST_GROUP + member, 1 << member))
                .collect(Collectors.joining(" "));
        return "table inet cluster { chain marks { type filter hook output priority 0; " + marks
                + " }; chain splits { type filter hook input priority 0; }; }";
    }

    /** Cuts one off from the others that are named, in both directions. */
    void split(FaultTarget target, List<? extends FaultTarget> from) {
        int others = from.stream()
                .filter(other -> other != target)
                .mapToInt(this::bit)
                .sum();
        nft("add rule inet cluster splits ct mark & %d != 0 ct mark & %d != 0 counter drop"
                .formatted(bit(target), others));
    }

    /** Fails if the split has dropped nothing. */
    void heal() {
        assertThat(nft("list chain inet cluster splits")).containsPattern("counter packets [1-9]");
        nft("flush chain inet cluster splits");
    }

    private int bit(FaultTarget member) {
        return 1 << members.indexOf(member);
    }

    private static String nft(String command) {
        Cli.Result result = Cli.run(new ProcessBuilder("nft", command), "");
        assertThat(result.status()).as(result.err()).isZero();
        return result.out();
    }
}
