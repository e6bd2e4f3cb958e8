package dev.millrace.schemas.filter;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SearchPartsTest {
    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "wheel scope:peers|wheel",
                "SCOPE:Peers $1 \\ scope:peers|$1 \\",
                "\"a b\"scope:peers sort:new|\"a b\" sort:new",
                "\"scope:peers\" scope:peers|\"scope:peers\"",
                "scope:peers|''"
            })
    void takesEveryTokenOutAndLeavesTheRest(String search, String rest) {
        assertThat(SearchParts.asksPeers(search)).isTrue();
        assertThat(SearchParts.withoutPeers(search)).isEqualTo(rest);
        assertThat(SearchParts.asksPeers(rest)).isFalse();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"", "\"a scope:peers b\"", "-scope:peers", "telescope:peers", "scope:peerss", "scope:local"})
    void seesNoTokenInText(String search) {
        assertThat(SearchParts.asksPeers(search)).isFalse();
    }
}
