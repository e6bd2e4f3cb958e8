package dev.millrace.ops.serving;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.indexer.Indexer;
import dev.millrace.indexer.trust.TrustReport;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.moderation.Invocation;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.ops.operator.Conversation;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.Reputation;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "trust",
        description = "Explains a key's rank: who gives it weight, and who takes some away.",
        footer = {"", "Example:", "  millrace trust npub1..."})
final class TrustCommand extends DataCommand {
    static final String OPERATION = "trust";
    static final String NO_SEEDS_WARNING =
            "plain PageRank, which anyone who makes many keys can game; set trust.seeds or relay.owner";

    @Parameters(paramLabel = "KEY", description = "In hex, or as an npub or nprofile.")
    private String key = "";

    @Option(names = "--json", description = "One JSON object.")
    private boolean json;

    @Override
    public Integer call() throws Exception {
        JsonNode report = data.existing().ask(OPERATION, Json.object().put("pubkey", pubkey()));
        if (json) {
            out().println(report);
            return 0;
        }
        int seeds = report.path("seeds").asInt();
        printLine("key", Nip19.npub(pubkey()));
        printLine(
                "rank",
                report.path("rank").asInt() + " of 100: "
                        + report.path("because").asText());
        printLine("weight", formatWeight(report.path("weight")) + ", where all seeds together start with 1");
        printLine(
                "followers",
                report.path("followers").asInt() + ", of whom "
                        + report.path("trusted_followers").asInt() + " have a rank");
        printLine("seeds", seeds == 0 ? "none, so this is " + NO_SEEDS_WARNING : Integer.toString(seeds));
        printSources("Most of its weight comes from", "+", report.path("support"));
        printSources(
                "Objections take " + formatWeight(report.path("lost")) + ", most of it by",
                "-",
                report.path("objections"));
        return 0;
    }

    static void handle(Indexer store, JsonNode arguments, Conversation conversation) throws IOException {
        conversation.send(explain(store, Nip19.pubkey(arguments.path("pubkey").asText())));
    }

    /** The management method. Unlike a command, its caller cannot wait minutes for the first ranking. */
    static JsonNode handle(Indexer store, boolean isServing, Invocation call) {
        if (isServing && store.ranked().seededRank(call.key()).isEmpty()) {
            throw Reputation.notReady();
        }
        return explain(store, call.key());
    }

    private static ObjectNode explain(Indexer store, String pubkey) {
        TrustReport report = store.ranked().explain(pubkey);
        ObjectNode json = Json.object()
                .put("pubkey", pubkey)
                .put("rank", report.keyRank().rank())
                .put("because", rankReason(report))
                .put("weight", report.weight())
                .put("lost", report.subtractedWeight())
                .put("followers", report.keyRank().followers())
                .put("trusted_followers", report.keyRank().trustedFollowers())
                .put("seeds", report.seeds());
        write(report.support(), json.putArray("support"));
        write(report.objections(), json.putArray("objections"));
        return report.seeds() == 0 ? json.put("warning", NO_SEEDS_WARNING) : json;
    }

    private static String rankReason(TrustReport report) {
        return switch (report.status()) {
            case SEED -> "it is a seed";
            case BANNED -> "it is banned";
            case DISTRUSTED -> "objections outweigh its support, so it ranks below a stranger";
            case ORDINARY ->
                report.keyRank().rank() > 0
                        ? "keys with weight vouch for it"
                        : report.seeds() > 0 ? "no key with weight vouches for it" : "nobody vouches for it";
        };
    }

    private static void write(List<TrustReport.Source> sources, ArrayNode list) {
        for (TrustReport.Source source : sources) {
            ObjectNode json = list.addObject()
                    .put("pubkey", source.pubkey())
                    .put("rank", source.rank())
                    .put("weight", source.weight());
            source.actions().forEach(json.putArray("acts")::add);
        }
    }

    private void printLine(String name, String value) {
        out().printf("%-10s %s%n", name, value);
    }

    private void printSources(String heading, String sign, JsonNode sources) {
        if (!sources.isEmpty()) {
            out().printf("%n%s:%n", heading);
        }
        for (JsonNode source : sources) {
            out().printf(
                            "  %s%s  %s  rank %3d  %s it%n",
                            sign,
                            formatWeight(source.path("weight")),
                            Nip19.npub(source.path("pubkey").asText()),
                            source.path("rank").asInt(),
                            String.join(" and ", Json.strings(source.path("acts"))));
        }
    }

    private static String formatWeight(JsonNode weight) {
        return weight.asDouble() == 0 ? "0" : String.format(Locale.ROOT, "%.2e", weight.asDouble());
    }

    private String pubkey() {
        try {
            return Nip19.pubkey(key);
        } catch (Refused e) {
            throw Failure.usage(e.verdict().reason());
        }
    }
}
