package dev.millrace.schemas.filter;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FilterJsonTest {

    @Test
    void aFilterReadsBackAsItWasWritten() {
        String json = "{\"ids\":[\"abcdef\"],\"authors\":[],\"kinds\":[1,7],\"#t\":[\"b\",\"a\"],"
                + "\"since\":1,\"until\":2,\"limit\":0,\"search\":\"x y\"}";

        assertThat(FilterJson.write(FilterJson.parse(json))).hasToString(json);
    }

    @Test
    void unknownAndNullFieldsAreIgnored() {
        assertThat(FilterJson.parse("{\"cache\":[{\"ids\":1}],\"since\":null}")).isEqualTo(Filter.ALL);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            []                     | JSON object
            {"ids":["abcde"]}      | ids
            {"authors":["ABCDEF"]} | authors
            {"kinds":1}            | kinds
            {"kinds":["1"]}        | kinds
            {"#e":[1]}             | #e
            {"limit":-1}           | limit
            {"since":1.5}          | since
            {"search":7}           | search
            {"kinds":[1,2,3,4]}    | at most 3 values
            {"kinds":[1,           | JSON
            """)
    void aBadFilterIsRefusedByName(String json, String reason) {
        assertThatThrownBy(() -> FilterJson.parse(json.getBytes(UTF_8), 3))
                .hasMessageStartingWith("invalid: ")
                .hasMessageContaining(reason);
    }

    @Test
    void theSketchReadsEachKeyAtTheOffsetThatTheFirstTagValueGives() {
        String target = "0".repeat(32) + "2" + "0".repeat(31);
        HyperLogLog sketch = HyperLogLog.forFilters(List.of(Filter.ALL.withTag("e", List.of(target))))
                .orElseThrow();
        byte[] pubkey = new byte[32];
        pubkey[10] = 3;
        pubkey[12] = 0x10;
        sketch.add(pubkey);

        assertThat(sketch.toHex()).isEqualTo("0000000c" + "00".repeat(252));
        assertThat(HyperLogLog.forFilters(List.of(Filter.ALL))).isEmpty();
    }
}
