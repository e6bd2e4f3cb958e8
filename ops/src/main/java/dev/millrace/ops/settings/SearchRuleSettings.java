package dev.millrace.ops.settings;

import dev.millrace.indexer.text.ParsedSearch;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.node.SearchRules;
import java.util.List;

/** The settings for trust, and for what a search finds. */
final class SearchRuleSettings {
    private static final int MAX_RANK = 100;
    private static final String INVALID_RANK_MESSAGE = "must be a rank from 0 to " + MAX_RANK;

    static final Setting<List<String>> SEEDS = Setting.list("trust.seeds", Nip19::pubkey)
            .asRule()
            .means(
                    "The keys that trust flows from, in hex or as npubs. If empty, the owner and the admins. With none of those, ranks can be gamed.");
    static final Setting<Integer> MIN_TRUST = Setting.of("search.min_trust", 0, SearchRuleSettings::rank)
            .asRule()
            .means(
                    "The rank, up to 100, that an author needs in order to be found without `include:spam`. 1 leaves out those whom no seed reaches.");
    static final Setting<List<String>> EXTENSIONS = Setting.list("search.extensions", SearchRuleSettings::extension)
            .asRule()
            .means(
                    "More extensions, each as `word:tag`. With `topic:t`, the search `topic:bread` asks for the tag `t`. The tag must be indexed.");

    private SearchRuleSettings() {}

    static SearchRules rules(Settings settings) {
        return new SearchRules(settings.get(SEEDS), settings.get(MIN_TRUST), settings.get(EXTENSIONS));
    }

    /** Ranks are whole numbers, so a fraction is rounded up. */
    private static int rank(String word) {
        double rank = Double.parseDouble(
                Setting.check(word.strip(), "[0-9]{1,3}(\\.[0-9]+)?([eE]-[0-9]{1,2})?", INVALID_RANK_MESSAGE));
        if (rank > MAX_RANK) {
            throw new IllegalArgumentException(INVALID_RANK_MESSAGE);
        }
        return (int) Math.ceil(rank);
    }

    private static String extension(String pair) {
        Setting.check(
                pair,
                "[a-z_]{1,32}:" + CoreSettings.TAG_NAME,
                "each must be word:tag, with the word in lower case, such as topic:t");
        String word = pair.substring(0, pair.indexOf(':'));
        if (!ParsedSearch.isAvailableExtensionName(word)) {
            throw new IllegalArgumentException(word + ": already has a meaning in a search");
        }
        return pair;
    }
}
