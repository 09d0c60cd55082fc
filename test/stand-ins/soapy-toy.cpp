// A SoapySDR module for a made-up radio, with the habits of those that Debian's two 8-bit modules cannot show. Like a
// Pluto, it gives 12 bits unscaled as CS16, and is keyed from setupStream to closeStream, also if the program dies. Like
// an Airspy, it has only the rates that it lists, and takes any other in silence.
// It hears the file "heard.cf32" over and over, wherever it is tuned, and transmits into "radiated.cf32".
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <unistd.h>

namespace {
const double RATE_HZ = 250e3, FULL_SCALE = 2048;
const size_t MTU = 1000;

std::string at(const char *name) { return std::string(getenv("STAND_IN_FOLDER")) + "/" + name; }

class Toy : public SoapySDR::Device {
	FILE *file = nullptr;
	bool is_float = false, is_transmitting = false;
	double gain_db = 0;

	size_t getNumChannels(int) const override { return 1; }
	std::vector<double> listSampleRates(int, size_t) const override { return {RATE_HZ}; }
	double getSampleRate(int, size_t) const override { return RATE_HZ; }
	SoapySDR::Range getGainRange(int, size_t) const override { return {-12, 30}; }
	void setGain(int, size_t, double db) override { gain_db = db; }
	size_t getStreamMTU(SoapySDR::Stream *) const override { return MTU; }
	std::string getNativeStreamFormat(int, size_t, double &scale) const override { return scale = FULL_SCALE, "CS16"; }
	int activateStream(SoapySDR::Stream *, int, long long, size_t) override { return 0; }

	SoapySDR::Stream *setupStream(int direction, const std::string &format, const std::vector<size_t> &,
				      const SoapySDR::Kwargs &) override
	{
		is_float = format == "CF32";
		is_transmitting = direction == SOAPY_SDR_TX;
		file = is_transmitting ? fopen(at("radiated.cf32").c_str(), "a") : fopen(at("heard.cf32").c_str(), "r");
		if (FILE *keyed = is_transmitting ? fopen(at("keyed").c_str(), "w") : nullptr) {
			fprintf(keyed, "%g", gain_db);
			fclose(keyed);
		}
		return (SoapySDR::Stream *)this;
	}

	void closeStream(SoapySDR::Stream *) override
	{
		fclose(file);
		if (is_transmitting) unlink(at("keyed").c_str());
	}

	int readStream(SoapySDR::Stream *, void *const *buffers, size_t wanted, int &, long long &, long) override
	{
		float values[2 * MTU];
		if (feof(file)) rewind(file);
		size_t count = fread(values, 2 * sizeof(float), std::min(wanted, MTU), file);
		for (size_t i = 0; i < 2 * count; i++) {
			if (is_float) ((float *)buffers[0])[i] = values[i];
			else ((short *)buffers[0])[i] = lround(values[i] * FULL_SCALE);
		}
		usleep(1e6 * count / RATE_HZ);
		return count;
	}

	int writeStream(SoapySDR::Stream *, const void *const *buffers, size_t count, int &, long long, long) override
	{
		return fwrite(buffers[0], 2 * sizeof(float), std::min(count, MTU), file);
	}
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs &) { return {{{"label", "Toy"}}}; }
SoapySDR::Device *make(const SoapySDR::Kwargs &) { return new Toy; }
SoapySDR::Registry toy("toy", find, make, SOAPY_SDR_ABI_VERSION);

// Stands for a module that searches the network: it touches no network, and only notes that it was asked.
SoapySDR::KwargsList search(const SoapySDR::Kwargs &) { return fclose(fopen(at("searched").c_str(), "w")), SoapySDR::KwargsList(); }
SoapySDR::Registry searcher("searcher", search, make, SOAPY_SDR_ABI_VERSION);
}
