package dev.millrace.ops.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.schemas.access.Rate;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CommunitySettingsTest {
    @Test
    void aRateIsStoredAsTextThatASettingCouldHold() {
        Rate rate = RateText.parse(" 10 / 1m ");

        assertThat(List.of(rate, Rate.fromText(rate.toString()), RateText.parse(rate.toString())))
                .containsOnly(new Rate(10, 60));
    }

    @ParameterizedTest
    @ValueSource(strings = {"10", "0/1m", "10/0s", "10/m", "-1/1m", "10/2y", "1.5/1m", "10/1m/2", "9999999999/1s"})
    void aMalformedRateIsRefusedWithAnExample(String text) {
        assertThatThrownBy(() -> RateText.parse(text)).hasMessageContaining("10/1m");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "21",
                "{",
                "{'entry':[]}",
                "{'admission':{}}",
                "{'admission':[1]}",
                "{'admission':[{'amount':-1,'unit':'sats'}]}",
                "{'admission':[{'amount':1}]}",
                "{'publication':[{'amount':1,'unit':'sats','kinds':4}]}",
                "{'subscription':[{'amount':1,'unit':'sats','days':4}]}"
            })
    void feesThatAClientCouldNotReadAreRefused(String text) {
        assertThatThrownBy(() -> Fees.parse(text.replace('\'', '"'))).isInstanceOf(IllegalArgumentException.class);
    }
}
